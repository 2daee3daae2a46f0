"""What to ask a student who is stuck on an equation or a measure."""

from ...notation.text import escaped
from ..task import Task
from .focus import Focus
from .objections import place

QUESTIONS = {
    "L": "How many are in the system in each state? Or, if you know Lq, how many more are being "
    "served on average?",
    "Lq": "How many are waiting, and not being served, in each state?",
    "W": "Little's law links a mean number to a mean time. Which number goes with W, and at what "
    "rate do customers get in?",
    "Wq": "Little's law holds for the waiting line alone. Which number goes with Wq, and at what "
    "rate do customers get in?",
    "lambda_eff": "In which states can a customer get in, and at what rate do they come there?",
    "utilization": "How many servers are busy on average, and out of how many?",
    "blocking": "In which state is an arrival turned away? How often do arrivals find it?",
    "p_wait": "In which states does an arrival get in, but find every server busy?",
    "rho": "How fast do customers arrive, and how fast could the servers work together?",
    "answer": "What does each state count for? Weight that by the state's probability.",
}
# A measure, the others that give it in one step, and how.
SHORT_CUTS = [
    ("W", "L lambda_eff", r"W = L / \lambda_\text{eff}"),
    ("W", "Wq", r"W = W_q + 1/\mu"),
    ("Wq", "Lq lambda_eff", r"W_q = L_q / \lambda_\text{eff}"),
    ("Wq", "W", r"W_q = W - 1/\mu"),
    ("L", "W lambda_eff", r"L = \lambda_\text{eff}\,W"),
    ("L", "Lq lambda_eff", r"L = L_q + \lambda_\text{eff}/\mu"),
    ("Lq", "Wq lambda_eff", r"L_q = \lambda_\text{eff}\,W_q"),
    ("Lq", "L lambda_eff", r"L_q = L - \lambda_\text{eff}/\mu"),
]


def about(task: Task, focus: Focus) -> tuple[str, str]:
    """A nudge and a smaller question, for the equation of a cut, a sum or a first step."""
    where, is_timed = escaped(place(task, focus.states)), task.setting.continuous
    if focus.kind == "cut":
        return (
            "In the long run, the flow out of any set of states equals the flow into it.",
            f"Which arrows leave {where}, and which enter? The flow along each is its "
            f"{'rate' if is_timed else 'probability'} times the π of the state that it leaves."
            + " That is this state's equation in πP = π."
            * (len(focus.states) == 1 and not is_timed),
        )
    if focus.kind == "sum":
        return (
            "Balance gives only the ratios of the probabilities. You need one more equation.",
            "The chain is always in exactly one state. What must the probabilities add up to?",
        )
    cost = " How long does the stay before it last?" if is_timed else " What does it cost?"
    return (
        "Split by where the chain goes first. From there, it starts afresh.",
        f"Where can the first {'jump' if is_timed else 'step'} from {where} lead, and with "
        "what probabilities?" + cost * (task.family == "m"),
    )
