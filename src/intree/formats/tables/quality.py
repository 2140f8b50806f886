"""How well each listed link delivers, from whichever measure its table has."""

import numpy as np

from intree.arrays import Floats
from intree.errors import InputError
from intree.formats.parsing.text import warn
from intree.formats.tables.column_choice import QUALITY_MEASURES, SIGNAL_ROLES, Roles
from intree.formats.tables.quantities import Numbers
from intree.formats.tables.table import Table
from intree.network import signal
from intree.network.options import Options


def roles_in_use(roles: Roles, options: Options, *, has_positions: bool = False) -> Roles:
    """The ends and costs, the most direct measure of quality, and what else the radio needs."""
    radio = options.peek("radio", "fixed" if options.peek("send") is not None else None)
    has_costs = "send" in roles
    kept = {"from", "to", "send", "receive"}
    measure = next((parts for parts in QUALITY_MEASURES if roles.keys() >= set(parts)), ())
    kept.update(measure)
    if not has_costs and (not measure or radio == "lora"):
        kept.update([role for role in SIGNAL_ROLES if role in roles][:1])
    ignores_distance = (has_costs or radio == "fixed") and options.peek("range") is None
    if not has_positions and not ignores_distance:
        kept.add("distance")
    return {role: at for role, at in roles.items() if role in kept}


def link_quality(
    table: Table, roles: Roles, numbers: Numbers, radio: str | None
) -> tuple[Floats | None, Floats | None]:
    """Each row's delivery ratio, and its signal strength if the radio adapts to that."""
    rssi, ratio = _signal(table, roles, numbers, radio), _ratio(table, roles, numbers)
    if ratio is None and rssi is not None:
        ratio = np.where(np.isnan(rssi), np.nan, signal.delivery_ratio(rssi, radio))
    if ratio is not None and len(gaps := np.flatnonzero(np.isnan(ratio))):
        warn(
            f"{table.place(int(gaps[0]))} has no measurement and was skipped "
            f"({len(gaps):,} such rows in all)"
        )
    return ratio, rssi if radio == "lora" else None


def _ratio(table: Table, roles: Roles, numbers: Numbers) -> Floats | None:
    if "ratio" in roles:
        return numbers.column("ratio")
    if "loss" in roles:
        return 1 - numbers.column("loss")
    if "etx" in roles:
        etx = numbers.column("etx")
        for row in np.flatnonzero((etx > 0) & (etx < 1)).tolist():
            raise InputError(f"{table.place(row)}: an ETX is at least 1, not {etx[row]:g}")
        if np.nan_to_num(etx[etx > 0], posinf=128).min(initial=np.inf) >= 128 and etx.any():
            warn(f"{table.name}: every ETX is 128 or more; RPL's must first be divided by 128")
        return 1 / np.where(etx == 0, np.nan, etx)
    counts = {role: numbers.column(role) for role in ("sent", "received", "lost") if role in roles}
    if not counts:
        return None
    sent = counts["sent"] if "sent" in counts else counts["received"] + counts["lost"]
    received = counts["received"] if "received" in counts else sent - counts["lost"]
    for row in np.flatnonzero(received < 0).tolist():
        raise InputError(f"{table.place(row)}: more packets were lost than sent")
    if len(surplus := np.flatnonzero(received > sent)):
        warn(
            f"{table.place(int(surplus[0]))}: more packets were received than sent, which counts "
            f"as all of them ({len(surplus):,} such rows in all)"
        )
    return np.minimum(received / np.where(sent == 0, np.nan, sent), 1.0)


def _signal(table: Table, roles: Roles, numbers: Numbers, radio: str | None) -> Floats | None:
    """Each row's received power in dBm; NaN for 0, which loggers write for silence."""
    role = next((role for role in SIGNAL_ROLES if role in roles), None)
    if role is None:
        return None
    values = numbers.column(role)
    values = np.where(values == 0, np.nan, -np.abs(values) if role == "pathloss" else values)
    for row in np.flatnonzero(values > 0).tolist():
        raise InputError(
            f"{table.place(row)}: {role} {values[row]:g} is above 0; give it in "
            f"{'dBm' if role == 'rssi' else 'dB'}, such as -70, or rename the column to skip it"
        )
    return values if role == "rssi" else values + signal.output_dbm(radio)
