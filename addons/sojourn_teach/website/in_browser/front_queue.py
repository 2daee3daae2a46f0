"""The queue on the home page."""

from sojourn.models.queue import Queue
from sojourn_lab.explorer.controls import Slider
from sojourn_lab.explorer.view import View

SLIDERS = {
    "lam": Slider(0.5, 8, 2, 0.5, "arrivals λ (per min)"),
    "mu": Slider(1, 6, 3, 0.5, "service μ (per min)"),
}


def post_office(lam: float, mu: float) -> View:
    return View(Queue(lam, mu, waiting_places=4), time_unit="min")
