"""armfast as a scikit-learn outlier detector. It needs the ``sklearn`` extra."""

from __future__ import annotations

import math
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from armfast._basics.errors import InputError
from armfast._basics.extras import require
from armfast._basics.messages import words
from armfast._basics.options import exact_fraction
from armfast._basics.text import some
from armfast._basics.warn import warn
from armfast._contexts.context import Context, schema_of
from armfast._contexts.matrix import check_structure, is_sparse
from armfast._contexts.schema import Schema
from armfast._models.model import fit, scorer_of, vocabulary_of
from armfast._read.tables.frames import column_names, eager, is_frame, is_pandas
from armfast._read.tables.objects import read_records
from armfast._results.result import Result

require("sklearn", extra="sklearn", purpose="armfast.sklearn", package="scikit-learn")

from sklearn.base import BaseEstimator, OutlierMixin  # noqa: E402
from sklearn.utils.validation import check_is_fitted, validate_data  # noqa: E402

__all__ = ["RuleDetector"]

_ADVICE = words(
    "For measurements give {binarize='ranges'}, or put KBinsDiscretizer before the detector; for "
    "categories, OneHotEncoder; or set {binarize=} to a threshold."
)


class RuleDetector(OutlierMixin, BaseEstimator):  # type: ignore[misc]
    """An outlier detector for boolean and categorical data, with any method of `armfast.detect`.

    The signs are scikit-learn's: lower scores are more anomalous, and an outlier is -1.

    >>> X = [[1, 1, 0]] * 18 + [[1, 0, 1]] * 2
    >>> detector = RuleDetector(max_supp=0.2).fit(X)
    >>> detector.predict([[1, 1, 0], [1, 0, 1]]).tolist()
    [1, -1]

    Args:
        method: As for `armfast.detect`, and likewise the options that are not listed here.
        contamination: At most this share of the training rows are outliers, in (0, 0.5]. Rows with
            equal scores are treated alike, so a tie across the cut stays inside. With ``"auto"``,
            the outliers are the rows that the method flags.
        binarize: What to do with numbers other than 0 and 1. A number is a threshold: cells above
            it count as 1. None refuses them. ``"warn"`` takes the threshold 0 with a warning, but
            refuses them if the training data had none. ``"ranges"`` reads the columns as
            `armfast.detect` reads a table, which cuts measurements into ranges. A frame with a
            column of text is always read that way.

    Attributes:
        model_: The fitted `armfast.Model`, which has the rules and can be saved.
        offset_: ``decision_function`` is ``score_samples`` less this.
        n_features_in_: The number of columns in ``fit``.
        feature_names_in_: Their names, if ``fit`` had a frame whose names are all strings.
    """

    def __init__(
        self,
        *,
        method: str | None = None,
        contamination: float | str = 0.1,
        binarize: float | str | None = "warn",
        max_supp: float | None = None,
        max_count: int | None = None,
        min_supp: float | None = None,
        min_count: int | None = None,
        min_conf: float | None = None,
        max_len: int | None = None,
        aggregate: str | None = None,
        weight: str | None = None,
        budget: int | None = None,
        time_limit: float | None = None,
        n_jobs: int | None = None,
    ) -> None:
        self.method = method
        self.contamination = contamination
        self.binarize = binarize
        self.max_supp = max_supp
        self.max_count = max_count
        self.min_supp = min_supp
        self.min_count = min_count
        self.min_conf = min_conf
        self.max_len = max_len
        self.aggregate = aggregate
        self.weight = weight
        self.budget = budget
        self.time_limit = time_limit
        self.n_jobs = n_jobs

    def fit(self, X: Any, y: Any = None) -> RuleDetector:
        """Learn from an array, a sparse matrix or a frame. ``y`` is ignored."""
        options = self.get_params()
        share, binarize = options.pop("contamination"), options.pop("binarize")
        if share != "auto" and not (_is_number(share) and 0 < share <= 0.5):
            raise InputError(f"contamination={share!r} is not 'auto' or a fraction in (0, 0.5]")
        if binarize not in ("warn", "ranges", None) and not _is_number(binarize):
            raise InputError(f"binarize={binarize!r} is not a number, None, 'warn' or 'ranges'")

        self.__dict__.pop("model_", None)  # A fit that fails leaves no mix of old and new.
        X = eager(X) if is_frame(X) else X
        self._categorical = is_frame(X) and _has_categories(X)
        self._threshold = None if isinstance(binarize, str) else binarize
        context = self._context(X, fitting=True)
        model = fit(context, **options)
        cut = scorer_of(model).flag_above
        if share == "auto" and not math.isfinite(cut):
            raise InputError(
                f"the method {self.method!r} ranks rows but flags none; set contamination= to a "
                "fraction"
            )
        if share != "auto":
            scores = np.sort(model.score(context).scores)
            cut = scores[-1 - math.floor(exact_fraction("contamination", share) * len(scores))]
        self.model_, self.offset_ = model, 0.0 - float(cut)
        return self

    def detect(self, X: Any) -> Result:
        """armfast's own result for these rows: higher is more anomalous, with the reasons."""
        check_is_fitted(self, "model_")
        return self.model_.score(self._context(X, fitting=False), n_jobs=self.n_jobs)

    def score_samples(self, X: Any) -> NDArray[np.float64]:
        """The opposite of armfast's scores: the lower, the more anomalous."""
        return 0.0 - self.detect(X).scores

    def decision_function(self, X: Any) -> NDArray[np.float64]:
        """Negative for outliers; zero or more for the other rows."""
        return self.score_samples(X) - self.offset_

    def predict(self, X: Any) -> NDArray[np.int_]:
        """-1 for outliers, and 1 for the other rows."""
        return np.where(self.decision_function(X) < 0, -1, 1)

    def _context(self, X: Any, *, fitting: bool) -> Context:
        X = eager(X) if is_frame(X) else X
        if fitting:
            # Not `feature_names_in_`: scikit-learn 1.7 finds no names in polars 2 frames.
            self._names = _column_names(X)
        else:
            X = self._in_fitted_order(X)
        if self._categorical:
            if not is_frame(X):
                raise InputError("the detector was fitted on a frame of categories; pass a frame")
            validate_data(self, X, reset=fitting, skip_check_array=True)
            return self._table(X, fitting=fitting)
        if self.binarize == "ranges":
            X = validate_data(self, X, reset=fitting, ensure_all_finite=False)
            names = self._names or range(X.shape[1])
            return self._table(dict(zip(names, X.T, strict=True)), fitting=fitting)

        if is_sparse(X):
            check_structure(X)
        X = validate_data(self, X, reset=fitting, accept_sparse="csr")
        if self._threshold is None:
            try:
                return Context(X, features=self._names)
            except InputError as error:
                if not fitting or self.binarize is None:
                    raise InputError(words("{}. {}", error, _ADVICE)) from None
                warn(words("{}; every cell above 0 is taken as 1. {}", error, _ADVICE))
                self._threshold = 0
        if is_sparse(X) and self._threshold < 0:
            raise InputError(f"binarize={self._threshold} would make every sparse zero a 1")
        # SciPy's comparison sorts the entries of its operand in place.
        return Context((X.copy() if is_sparse(X) else X) > self._threshold, features=self._names)

    def _table(self, X: Any, *, fitting: bool) -> Context:
        """Each row of X stays a row, as scikit-learn expects a score for each."""
        if not fitting:
            return read_records(X, vocabulary_of(self.model_).schema)
        context = read_records(X, Schema())
        # The detector has no notes, and takes no options of load. So it says only what it dropped.
        columns = schema_of(context).columns
        if dropped := [name for name, reading in columns.items() if not reading.gives_features]:
            warn(f"Left out {some(dropped)}, where nearly every row has a value of its own.")
        return context

    def _in_fitted_order(self, X: Any) -> Any:
        names, given = self._names, _column_names(X)
        if names is None or given is None or given == names:
            return X
        if sorted(given) != sorted(names):
            validate_data(self, X, reset=False, skip_check_array=True)
            raise InputError(f"the detector was fitted on the columns {names}, not on {given}")
        return X.select(names) if hasattr(type(X), "select") else X[names]

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "model_")

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        return tags


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)


def _column_names(X: Any) -> list[str] | None:
    """The names of a frame's columns, if all are text, as scikit-learn has it."""
    names = column_names(X) if is_frame(X) else []
    return list(map(str, names)) if names and all(isinstance(name, str) for name in names) else None


def _has_categories(frame: Any) -> bool:
    """Whether some column holds neither numbers nor booleans."""
    if is_pandas(frame):
        return any(dtype.kind not in "biuf" for dtype in frame.infer_objects().dtypes)
    import narwhals as nw

    dtypes = nw.from_native(frame).collect_schema().dtypes()
    return not all(dtype.is_numeric() or dtype == nw.Boolean for dtype in dtypes)
