"""How each quantity of the table `summary` is labelled and scaled."""

from .kind import Layer

_LAYERS = (
    Layer("mse", r"$\langle (m_i - m_i^\mathrm{REFERENCE})^2 \rangle$", scale="log"),
    Layer("m", r"$\langle m_i \rangle$", signed=True),
    Layer("converged", "share of runs that converged", limits=(0, 1)),
    Layer("iterations", "iterations", scale="log"),
    Layer("beta_cr", r"$\beta_\mathrm{cr}$"),
    Layer("error", r"$\Vert \hat{J} - J \Vert \,/\, \Vert J \Vert$", scale="log"),
    Layer("abs_m", r"$\langle |M| \rangle$"),
    Layer("entropy_production", "entropy production"),
    Layer("susceptibility", r"$\chi$"),
    Layer("binder", "Binder cumulant"),
    Layer("autocovariance", "autocovariance"),
)


def layer_of(quantity: str) -> Layer:
    """A quantity that is not listed here goes by its name."""
    for layer in _LAYERS:
        if layer.quantity == quantity:
            return layer
    return Layer(quantity, label=quantity)
