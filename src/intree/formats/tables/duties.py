"""The column that says what each node is: a sink, a relay, a leaf or a sensor."""

from intree.errors import InputError
from intree.formats.tables.cell import MISSING, cell_text
from intree.formats.tables.headings import heading_key
from intree.formats.tables.table import Table

SINK, RELAY, LEAF, SENSOR = "sink", "relay", "leaf", "sensor"
_WORDS = {
    SINK: """sink sinknode gateway gw base basestation bs root dodagroot dagroot coordinator
        pancoordinator borderrouter lbr 6lbr""",
    RELAY: "relay relaynode repeater",
    LEAF: "leaf leafnode enddevice sleepyenddevice rfd clientmute",
    SENSOR: "sensor sensornode node mote source router ffd client normal regular",
}
_DUTY = {word: duty for duty, words in _WORDS.items() for word in words.split()}
# Thread's device types. These could be short for anything, as "med" is for medium.
_THREAD = {"br": SINK, "leader": SENSOR, "reed": SENSOR, "ftd": SENSOR}
_THREAD |= dict.fromkeys(("sed", "ssed", "med", "fed", "mtd"), LEAF)
_YES, _NO = {"1", "true", "yes", "y", "t", "x"}, {"0", "false", "no", "n", "f", *MISSING}


def duty_of_flag(heading: str) -> str | None:
    """What a yes means under a heading such as `is_sink`."""
    return _DUTY.get(heading_key(heading).removeprefix("is"))


def _duty(text: str) -> str | None:
    """By the whole text, or by its last word, as in "LoRa gateway"."""
    last = heading_key(text.replace("_", " ").rpartition(" ")[2])
    return _DUTY.get(heading_key(text)) or (None if text.startswith("no") else _DUTY.get(last))


def read_duties(table: Table, column: int, *, strict: bool) -> list[str]:
    """Each row's duty. An unknown word is a sensor, unless `strict` and the heading is `role`.

    Under a heading such as `type`, other words describe the hardware.
    """
    heading = table.header[column] if table.header else "role"
    texts = [cell_text(cell).lower() for cell in table.columns[column]]
    words = set(texts)
    if (marked := duty_of_flag(heading)) and words <= _YES | _NO | {heading.lower()}:
        return [SENSOR if text in _NO else marked for text in texts]
    duties = {word: SENSOR if word in MISSING else _duty(word) for word in words}
    with_thread = {word: duty or _THREAD.get(word) for word, duty in duties.items()}
    known = [duty is not None for word, duty in with_thread.items() if word not in MISSING]
    if 2 * sum(known) > len(known):
        duties = with_thread
    if marked:  # such as each node's own gateway, by name
        return [SENSOR] * len(texts)
    if strict and heading_key(heading) == "role" and None in duties.values():
        row = next(row for row, text in enumerate(texts) if duties[text] is None)
        raise InputError(
            f"{table.place(row)}: the role {texts[row]!r:.40} is not one of {', '.join(_WORDS)}"
        )
    return [duties[text] or SENSOR for text in texts]
