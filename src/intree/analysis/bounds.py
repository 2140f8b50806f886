"""The one rule for showing bounds.

Status and gap follow from the bound that was rechecked. A lower bound that the plan only claims
is shown after it, labelled as not rechecked, and decides nothing.
"""

from dataclasses import dataclass

from intree.core.plan import BY_PRICES, Plan, status_of
from intree.errors import for_caller
from intree.verification import Verdict, is_fractional
from intree.wording import count

BY_CERTIFICATE = "certificate"
NOT_RECHECKED = "Not rechecked"
# A gap above the first figure is worth another try; below the second, why it remains is no news.
WIDE_GAP, TINY_GAP = 0.01, 0.001
_STOPS = {
    "gap met": "within --gap",
    "stalled": "several further attempts gained nothing",
    "diminishing returns": "stopped while still gaining slowly; with a --gap it goes on",
    "time limit": "stopped at --time-limit",
    "interrupted": "interrupted",
}


@dataclass(frozen=True)
class Bounds:
    """How good a verified plan is known to be.

    Attributes:
        rounds: The plan's own.
        checked: The lowest bound that was rechecked, or None.
        checked_by: What proves it.
        claimed: The plan's `upper_bound` if that was not rechecked, or else None.
        claimed_by: The proof that the plan names for it.
    """

    rounds: float
    fractional: bool
    checked: float | None
    checked_by: str | None
    claimed: float | None = None
    claimed_by: str | None = None

    @classmethod
    def as_solved(cls, plan: Plan) -> "Bounds":
        """For a plan whose bound `solve` has rechecked."""
        proof = plan.proof if plan.proof in (None, BY_PRICES) else BY_CERTIFICATE
        return cls(plan.rounds, is_fractional(plan), plan.upper_bound, proof)

    @classmethod
    def of(cls, plan: Plan, verdict: Verdict) -> "Bounds":
        checked, proof = verdict.checked_bound, None
        if checked is not None:
            # The plan's name for its proof is a claim too, so only what was checked is named.
            proof = BY_PRICES if checked == verdict.price_bound else BY_CERTIFICATE
        if verdict.bound_checked or plan.upper_bound is None:
            return cls(plan.rounds, is_fractional(plan), checked, proof)
        return cls(plan.rounds, is_fractional(plan), checked, proof, plan.upper_bound, plan.proof)

    @property
    def status(self) -> str:
        if self.checked is None:
            return "feasible" if self.rounds else "unknown"
        return status_of(self.rounds, self.checked, fractional=self.fractional)

    @property
    def gap(self) -> float | None:
        if self.checked is None:
            return None
        return max(0.0, 1 - self.rounds / self.checked) if self.checked else 0.0


def is_near(rounds: float, bound: float | None, fractional: bool = False) -> bool:
    """Whether there are rounds, and the bound is within `WIDE_GAP` or one whole round of them."""
    if not rounds or bound is None:
        return False
    return rounds >= bound * (1 - WIDE_GAP) or (not fractional and bound - rounds <= 1)


def describe_stop(reason: str | None) -> str | None:
    """Why a search ended short of its bound; None if the reason is not one of intree's."""
    return for_caller(_STOPS[reason]) if reason in _STOPS else None


def describe_checked(bound: float | None, proof: str | None, plans: str = "plan") -> str:
    if bound is None:
        return "no bound was rechecked"
    source = "prices" if proof == BY_PRICES else "certificate"
    return f"no {plans} exceeds {count(bound, 'round')}, proved by the {source} in the plan"


def describe_claimed(bound: float, proof: str | None) -> str:
    """Always shown with `NOT_RECHECKED`."""
    return f"the bound of {count(bound, 'round')} that the plan claims, by {proof!r:.60}"


def describe_briefly(bounds: Bounds) -> str:
    """Both bounds in one phrase, for a note."""
    text = describe_checked(None, None)
    if bounds.checked is not None:
        text = f"no plan exceeds {count(bounds.checked, 'round')}"
    if bounds.claimed is None:
        return text
    return f"{text}; {NOT_RECHECKED.lower()}: {describe_claimed(bounds.claimed, bounds.claimed_by)}"
