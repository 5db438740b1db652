"""The paper's network: two hidden layers, every unit a sigmoid, trained on squared error."""

from functools import partial

from torch import Tensor, nn

from eegbench.models import Network


def sigmoid_layers(units: int, shape: tuple[int, ...], n_classes: int) -> nn.Sequential:
    """The last sigmoid is given as its logarithm, whose softmax scales the outputs to one."""
    return nn.Sequential(
        *(nn.Linear(shape[0], units), nn.Sigmoid()),
        *(nn.Linear(units, units), nn.Sigmoid()),
        *(nn.Linear(units, n_classes), nn.LogSigmoid()),
    )


def squared_error(log_outputs: Tensor, labels: Tensor) -> Tensor:
    targets = nn.functional.one_hot(labels, log_outputs.shape[1]).float()
    return nn.functional.mse_loss(log_outputs.exp(), targets)


class SigmoidNetwork(Network):
    def __init__(self, units: int, epochs: int, random_state: int | None = None) -> None:
        self.units = units
        super().__init__(
            partial(sigmoid_layers, units),
            loss=squared_error,
            learning_rate=0.01,
            batch_size=256,
            epochs=epochs,
            validation="none",
            random_state=random_state,
        )
