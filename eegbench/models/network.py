"""One trainer for torch modules, as a scikit-learn classifier."""

import contextlib
import copy
import logging
import math
from collections.abc import Callable, Iterable, Iterator
from typing import Any, Literal, Self

import numpy as np
import torch
from sklearn.base import BaseEstimator, ClassifierMixin, TransformerMixin, clone
from torch import Tensor, nn

from eegbench.errors import InputError, RunError
from eegbench.models.validation import Validation, validation_rows

_LOG = logging.getLogger(__name__)


def adam(parameters: Iterable[nn.Parameter], lr: float) -> torch.optim.Optimizer:
    return torch.optim.Adam(parameters, lr, fused=True)


class Network(ClassifierMixin, BaseEstimator):
    """A scikit-learn classifier that trains a torch module.

    Parameters
    ----------
    module : callable
        ``module(shape, n_classes)`` makes a network that maps a batch of rows of that shape to
        logits. If the network has a method ``constrain()``, that is called after every step,
        without gradients.
    scaler : "channels", transformer or None
        How rows are scaled. ``"channels"`` standardises each channel.
    optimizer : callable
        ``optimizer(parameters, lr=...)`` makes the optimiser. The default is Adam.
    loss : callable
        ``loss(logits, class_indices)`` gives a batch's mean loss.
    learning_rate : float
        The optimiser's step size.
    batch_size : int
        The rows in one step.
    drop_last : bool
        Skip an epoch's last batch if it is short, since a few rows upset batch normalisation.
    epochs : int
        The most passes over the training rows.
    validation : {"auto", "subjects", "trials", "windows", "none"}
        What is set aside from the training rows, in whole units. ``"auto"`` takes subjects if
        the share holds a whole one, and otherwise trials.
    validation_share : float
        The share of those units that is set aside.
    validation_part : int
        With one seed, parts 0, 1, ... set aside one share after another.
    patience : int or None
        Stop after this many epochs without a gain in ``monitor``. None never stops early.
    min_steps : int
        No epoch counts as the best, and so none ends the training, before this many batches. On
        few trials an epoch is one or two batches, and an untrained network can validate best.
    min_validation_rows : int
        If fewer rows would be set aside, too few to judge an epoch, all rows train, and the
        training ends after ``min_steps``.
    monitor : {"loss", "accuracy"}
        The validation figure by which an epoch is the best.
    keep : {"best", "last"}
        The epoch whose weights are kept.
    device : str, optional
        A torch device. By default, a CUDA GPU when there is one.
    random_state : int, optional
        Decides the validation rows, the first weights, the batches and dropout.

    Attributes
    ----------
    classes_ : ndarray of shape (n_classes,)
        The classes, sorted.
    module_ : torch.nn.Module
        The trained network.
    validation_rows_ : ndarray
        The indices of the rows that were set aside.
    details_ : dict
        The unit that validated, each epoch's losses, and the best epoch.

    Examples
    --------
    >>> from torch import nn
    >>> from eegbench.models import Network
    >>> def linear(shape, n_classes):
    ...     return nn.Linear(shape[0], n_classes)
    >>> network = Network(linear, learning_rate=0.5, epochs=10, random_state=0)
    >>> network.fit([[0], [1], [8], [9]], ["no", "no", "yes", "yes"]).predict([[10]]).tolist()
    ['yes']
    """

    def __init__(
        self,
        module: Callable[[tuple[int, ...], int], nn.Module],
        *,
        scaler: Any = "channels",
        optimizer: Callable[..., torch.optim.Optimizer] = adam,
        loss: Callable[[Tensor, Tensor], Tensor] = nn.functional.cross_entropy,
        learning_rate: float = 1e-3,
        batch_size: int = 32,
        drop_last: bool = False,
        epochs: int = 200,
        validation: Validation = "auto",
        validation_share: float = 0.2,
        validation_part: int = 0,
        patience: int | None = 20,
        min_steps: int = 0,
        min_validation_rows: int = 0,
        monitor: Literal["loss", "accuracy"] = "loss",
        keep: Literal["best", "last"] = "best",
        device: str | None = None,
        random_state: int | None = None,
    ) -> None:
        self.module = module
        self.scaler = scaler
        self.optimizer = optimizer
        self.loss = loss
        self.learning_rate = learning_rate
        self.batch_size = batch_size
        self.drop_last = drop_last
        self.epochs = epochs
        self.validation = validation
        self.validation_share = validation_share
        self.validation_part = validation_part
        self.patience = patience
        self.min_steps = min_steps
        self.min_validation_rows = min_validation_rows
        self.monitor = monitor
        self.keep = keep
        self.device = device
        self.random_state = random_state

    def fit(
        self,
        X: np.ndarray,
        y: np.ndarray,
        groups: np.ndarray | None = None,
        subjects: np.ndarray | None = None,
        validation_data: tuple[np.ndarray, np.ndarray] | None = None,
    ) -> Self:
        """Train a new network.

        Parameters
        ----------
        X : array of shape (n_rows, ...)
            The training rows.
        y : array of shape (n_rows,)
            Each row's class.
        groups : array of shape (n_rows,), optional
            Each row's trial. By default each row is a trial.
        subjects : array of shape (n_rows,), optional
            Each row's subject.
        validation_data : (array, array), optional
            Other rows and their classes to validate on. All of ``X`` then trains.

        Returns
        -------
        Network
            This estimator, fitted.
        """
        self._check_parameters()
        X = np.asarray(X)
        self.classes_, targets = np.unique(y, return_inverse=True)
        rng = np.random.default_rng(self.random_state)
        held, unit = validation_rows(
            self.validation if validation_data is None else "none",
            self.validation_share,
            self.validation_part,
            targets,
            groups,
            subjects,
            rng,
        )
        if held.sum() < self.min_validation_rows:
            held, unit = np.zeros_like(held), "none"
        self.validation_rows_ = np.flatnonzero(held)
        scaler = ChannelScaler() if self.scaler == "channels" else self.scaler
        self.scaler_ = None if scaler is None else clone(scaler).fit(X[~held], targets[~held])
        self.device_ = torch.device(self.device or ("cuda" if torch.cuda.is_available() else "cpu"))
        self.details_: dict[str, Any] = {"validation": unit}
        rows, labels = self._scaled(X), torch.from_numpy(targets)
        checks = rows[held], labels[held]
        if validation_data is not None:
            self.details_["validation"] = "given"
            checks = self._scaled(np.asarray(validation_data[0])), self._indices(validation_data[1])
        with _repeatably(int(rng.integers(2**63))):
            self.module_ = self.module(tuple(rows.shape[1:]), len(self.classes_)).to(self.device_)
            self._train(rows[~held], labels[~held], *checks)
        return self

    def predict_proba(self, X: np.ndarray) -> np.ndarray:
        """Return each class's probability.

        Parameters
        ----------
        X : array of shape (n_rows, ...)
            Rows of the shape that was trained on.

        Returns
        -------
        ndarray of shape (n_rows, n_classes)
            The probabilities, in the order of ``classes_``.
        """
        return self._logits(self._scaled(np.asarray(X))).double().softmax(dim=1).numpy()

    def predict(self, X: np.ndarray) -> np.ndarray:
        """Return the likeliest class.

        Parameters
        ----------
        X : array of shape (n_rows, ...)
            Rows of the shape that was trained on.

        Returns
        -------
        ndarray of shape (n_rows,)
            One of ``classes_`` for each row.
        """
        return self.classes_[self.predict_proba(X).argmax(axis=1)]

    def _check_parameters(self) -> None:
        if isinstance(self.module, nn.Module):
            raise InputError(
                "module is a network that is already made, so folds would share its weights. "
                "Give a class or function that makes one from (shape, n_classes)."
            )
        for name in ("learning_rate", "batch_size", "epochs", "patience"):
            if (value := getattr(self, name)) is not None and not value > 0:
                raise InputError(f"{name} is {value}. Set it above zero.")
        if isinstance(self.scaler, str) and self.scaler != "channels":
            raise InputError(f"scaler is {self.scaler!r}. Give 'channels', a transformer or None.")
        for name, allowed in (("monitor", ("loss", "accuracy")), ("keep", ("best", "last"))):
            if (value := getattr(self, name)) not in allowed:
                raise InputError(f"{name} is {value!r}. Give {' or '.join(allowed)}.")

    def _scaled(self, X: np.ndarray) -> Tensor:
        scaled = X if self.scaler_ is None else self.scaler_.transform(X)
        return torch.from_numpy(np.array(scaled, np.float32, order="C"))

    def _indices(self, y: np.ndarray) -> Tensor:
        if not np.isin(y, self.classes_).all():
            raise InputError("validation_data has a class that y lacks. Leave its rows out.")
        return torch.from_numpy(np.searchsorted(self.classes_, y))

    def _train(self, rows: Tensor, labels: Tensor, held_rows: Tensor, held_labels: Tensor) -> None:
        optimizer = self.optimizer(self.module_.parameters(), lr=self.learning_rate)
        best, weights = -math.inf, None
        steps_an_epoch = len(self._batches(torch.arange(len(rows))))
        first_to_count = min(math.ceil(self.min_steps / steps_an_epoch), self.epochs)
        is_brief = first_to_count and len(held_rows) < self.min_validation_rows
        for epoch in range(1, (first_to_count if is_brief else self.epochs) + 1):
            figures = {"training_loss": self._epoch(rows, labels, optimizer)}
            if len(held_rows):
                logits = self._logits(held_rows)
                figures["validation_loss"] = self.loss(logits, held_labels).item()
                figures["validation_accuracy"] = (logits.argmax(1) == held_labels).numpy().mean()
            self._record(epoch, figures)
            if not len(held_rows) or epoch < first_to_count:
                continue
            merit = figures[f"validation_{self.monitor}"] * (-1 if self.monitor == "loss" else 1)
            if merit > best:
                best, self.details_["best_epoch"] = merit, epoch
                weights = copy.deepcopy(self.module_.state_dict()) if self.keep == "best" else None
            if epoch - self.details_["best_epoch"] >= (self.patience or math.inf):
                break
        if weights is not None:
            self.module_.load_state_dict(weights)

    def _batches(self, order: Tensor) -> list[Tensor]:
        batches = list(order.split(self.batch_size))
        is_short = len(batches[-1]) < len(batches[0])
        if is_short and (self.drop_last or len(batches[-1]) == 1):  # One row has no spread.
            batches.pop()
        return batches

    def _epoch(self, rows: Tensor, labels: Tensor, optimizer: torch.optim.Optimizer) -> float:
        """Take a step for each shuffled batch, and return the mean loss."""
        batches = self._batches(torch.randperm(len(rows)))
        self.module_.train()
        constrain, total = getattr(self.module_, "constrain", lambda: None), 0.0
        for batch in batches:
            optimizer.zero_grad()
            logits = self.module_(rows[batch].to(self.device_))
            if logits.shape != (len(batch), len(self.classes_)):
                raise RunError(
                    f"the module returned shape {tuple(logits.shape)} for {len(batch)} rows of "
                    f"{len(self.classes_)} classes. Return one logit for each row and class."
                )
            loss = self.loss(logits, labels[batch].to(self.device_))
            loss.backward()
            optimizer.step()
            with torch.no_grad():
                constrain()
            total += loss.item() * len(batch)
        return total / sum(map(len, batches))

    def _record(self, epoch: int, figures: dict[str, float]) -> None:
        for name, value in figures.items():
            if not math.isfinite(value):
                raise RunError(
                    f"the network's {name} is {value} in epoch {epoch}. Lower learning_rate, or "
                    "look for rows that are not finite."
                )
            self.details_.setdefault(name, []).append(float(value))
        _LOG.info("epoch %d: %s", epoch, ", ".join(f"{k} {v:.4f}" for k, v in figures.items()))

    @torch.no_grad()
    def _logits(self, rows: Tensor) -> Tensor:
        self.module_.eval()
        batches = rows.split(self.batch_size)
        return torch.cat([self.module_(batch.to(self.device_)).cpu() for batch in batches])


@contextlib.contextmanager
def _repeatably(seed: int) -> Iterator[None]:
    with torch.random.fork_rng(), torch.backends.cudnn.flags(enabled=True, deterministic=True):
        torch.manual_seed(seed)
        yield


class ChannelScaler(TransformerMixin, BaseEstimator):
    """Standardises each entry of the second axis: a window's channel, or a flat row's feature."""

    def fit(self, X: np.ndarray, y: np.ndarray | None = None) -> Self:
        others = (0, *range(2, X.ndim))
        self.mean_ = X.mean(others, np.float64, keepdims=True)
        spread = X.std(others, np.float64, keepdims=True)
        self.scale_ = np.where(np.ptp(X, others, keepdims=True) > 0, spread, np.inf)
        return self

    def transform(self, X: np.ndarray) -> np.ndarray:
        return (X - self.mean_) / self.scale_
