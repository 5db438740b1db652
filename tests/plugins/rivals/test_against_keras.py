"""ThoughtViz's and Jolly's networks against Keras, from equal weights.

Keras is no dependency, so these run only where it has been installed by hand.
"""

import os

import numpy as np
import pytest

os.environ.setdefault("KERAS_BACKEND", "torch")
keras = pytest.importorskip("keras", minversion="3")
torch = pytest.importorskip("torch")

from eegbench_rivals import networks  # noqa: E402

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::DeprecationWarning")]
layers = keras.layers


def keras_thoughtviz(ours):
    """Return the layers, the optimiser, and our weights in Keras's order of axes."""
    stack = [
        layers.BatchNormalization(),
        layers.Conv2D(32, (1, 4), activation="relu"),
        layers.Conv2D(25, (14, 1), activation="relu"),
        layers.MaxPooling2D((1, 3)),
        layers.Conv2D(50, (4, 25), activation="relu", data_format="channels_first"),
        layers.MaxPooling2D((1, 3)),
        layers.Conv2D(100, (50, 2), activation="relu"),
        layers.Flatten(),
        layers.BatchNormalization(),
        layers.Dense(100, activation="relu"),
        layers.BatchNormalization(),
    ]
    kernels = [
        ours.temporal.weight.T.reshape(1, 4, 1, 32),
        ours.spatial.weight.T.reshape(14, 1, 32, 25),
        ours.third.weight.view(50, 1, 25, 4).permute(3, 2, 1, 0),
        ours.fourth.weight.view(100, 1, 2, 50).permute(3, 2, 1, 0),
    ]
    return stack, keras.optimizers.SGD(1e-4, momentum=0.9, nesterov=True), kernels


def keras_jolly(ours):
    def hard_sigmoid(x):  # Keras 3 has given this name another slope.
        return keras.ops.clip(0.2 * x + 0.5, 0, 1)

    unit_norm = keras.constraints.MaxNorm(1)
    stack = [
        layers.Conv2D(4, (1, 32), padding="same", use_bias=False),
        layers.BatchNormalization(),
        layers.DepthwiseConv2D(
            (14, 1), depth_multiplier=2, use_bias=False, depthwise_constraint=unit_norm
        ),
        layers.BatchNormalization(),
        layers.ELU(),
        layers.MaxPooling2D((1, 3)),
        layers.Reshape((10, 8)),
        layers.GRU(30, recurrent_activation=hard_sigmoid, reset_after=False),
        layers.BatchNormalization(),
        layers.Dense(100, activation="relu"),
        layers.BatchNormalization(),
    ]
    ours.head[3].p = 0  # The two libraries would drop different units.
    kernels = [
        ours.temporal.T.reshape(1, 32, 1, 4),
        ours.spatial.permute(2, 0, 1).unsqueeze(1),
        ours.gru.inward.weight.T,
        ours.gru.backward,
    ]
    return stack, keras.optimizers.Adam(1e-3), kernels


@pytest.mark.parametrize(
    ("estimator", "twin"), [(networks.thoughtviz, keras_thoughtviz), (networks.jolly, keras_jolly)]
)
def test_outputs_agree_with_keras_through_five_steps(estimator, twin):
    rng, trainer = np.random.default_rng(0), estimator()
    offsets = rng.normal(4200, 200, (128, 14, 1))
    X, y = (offsets + rng.normal(0, 30, (128, 14, 32))).astype("float32"), np.arange(128) % 10
    torch.manual_seed(0)
    ours = trainer.module((14, 32), 10)
    stack, their_optimizer, kernels = twin(ours)
    theirs = keras.Sequential([keras.Input((14, 32, 1)), *stack, layers.Dense(10)])
    kernels += [layer.weight.T for layer in ours.head if isinstance(layer, torch.nn.Linear)]
    slots = [each for each in theirs.trainable_weights if each.ndim > 1]
    for slot, kernel in zip(slots, kernels, strict=True):
        slot.assign(kernel.detach().clone())
    assert sum(each.numel() for each in ours.parameters()) == sum(
        np.prod(each.shape) for each in theirs.trainable_weights
    )
    theirs.compile(their_optimizer, keras.losses.SparseCategoricalCrossentropy(from_logits=True))
    optimizer = trainer.optimizer(ours.parameters(), lr=float(their_optimizer.learning_rate))

    def both_logits():
        return np.array(
            [each.detach().numpy() for each in (ours(rows), theirs(X[..., None], training=True))]
        )

    rows = torch.from_numpy(X)
    before = both_logits()
    np.testing.assert_allclose(*before, atol=1e-4)
    for _ in range(5):
        optimizer.zero_grad()
        trainer.loss(ours(rows), torch.from_numpy(y)).backward()
        optimizer.step()
        with torch.no_grad():
            getattr(ours, "constrain", lambda: None)()
        theirs.train_on_batch(X[..., None], y)
    our_change, their_change = both_logits() - before
    assert np.linalg.norm(our_change - their_change) < 0.002 * np.linalg.norm(their_change)
