"""The results that the library returns: the service's fields, with ways to look at them."""

from collections.abc import Iterable, Mapping
from typing import Any, Self, cast

from pydantic import BaseModel, ConfigDict, PrivateAttr

from recourse.display import frames, plots, summary
from recourse.display.frames import Family, Frame
from recourse.display.plots import Axes
from recourse.display.summary import Section
from recourse_schemas.results import solve, studies
from recourse_schemas.results.solve import Iteration


class _Displayed(BaseModel):
    """What a result remembers of its run. None of it is a field, so the JSON is the service's."""

    model_config = ConfigDict(defer_build=True)

    _history: list[Iteration] = PrivateAttr(default_factory=list)
    _families: Mapping[str, Family] | None = PrivateAttr(default=None)

    @classmethod
    def of(cls, result: BaseModel, history: Iterable[Iteration] = ()) -> Self:
        """The same fields, which are not copied or checked again."""
        fields = {name: value for name, value in vars(result).items() if name in cls.model_fields}
        displayed = cast(Self, cls.model_construct(result.model_fields_set & fields.keys(), **fields))
        displayed._history = list(history)
        return displayed

    def label(self, families: Mapping[str, Family]) -> None:
        """From now on, index the frames by these labels instead of those that the names spell out."""
        self._families = families

    def summary(self) -> str:
        """The result in a few lines of text. A notebook shows the same as tables."""
        return summary.as_text(self._sections())

    def _sections(self) -> list[Section]:
        raise NotImplementedError

    def _repr_html_(self) -> str:
        return summary.as_html(self._sections())

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(self.summary())

    def __eq__(self, other: object) -> bool:
        return isinstance(other, BaseModel) and vars(self) == vars(other)


class SolveResult(_Displayed, solve.SolveResult):
    """What a solve proved: lower_bound <= the true optimum <= upper_bound."""

    def to_frame(self, name: object = None) -> Frame:
        """The `value` of one indexed variable or parameter, by its own index; or of everything, by name.

        Later stages and parameters have their values in the worst case.
        """
        if name is None:
            return frames.all_values(self)
        values = frames.values_of(self)
        family = frames.find(name, self._families or frames.families_of(values))
        return frames.family_values([("value", values)], family)

    def to_frames(self) -> dict[str, Frame]:
        """What `to_frame` gives for each indexed variable and parameter."""
        values = frames.values_of(self)
        families = self._families or frames.families_of(values)
        return {name: frames.family_values([("value", values)], family) for name, family in families.items()}

    def bounds_frame(self) -> Frame:
        """The bounds, the gap and the time at each iteration."""
        return frames.iterations(self._history)

    def plot_bounds(self, ax: Axes = None) -> Axes:
        """Draw both bounds over time, on these Matplotlib axes or on new ones, and return the axes."""
        return plots.bounds(self._history, ax)

    def _sections(self) -> list[Section]:
        return summary.of_solve(self)


class EvaluateResult(SolveResult, studies.EvaluateResult):
    """The worst case of a given plan; the bounds enclose that plan's worst objective."""


class SaaResult(SolveResult, studies.SaaResult):
    """The plan with the best sample average; the bounds enclose that average."""


class SweepPoint(SolveResult, studies.SweepPoint):
    """The solve at one gamma, and how its plan fares on the common sample."""


class SweepResult(_Displayed, studies.SweepResult):
    """The price of robustness: one point per gamma, in the order asked for."""

    points: list[SweepPoint]  # type: ignore[assignment]

    @classmethod
    def of(cls, result: BaseModel, history: Iterable[Iteration] = ()) -> Self:
        """The same fields, with points that can be looked at too."""
        displayed = super().of(result, history)
        displayed.points = [SweepPoint.of(point) for point in displayed.points]
        return displayed

    def label(self, families: Mapping[str, Family]) -> None:
        """From now on, index the frames of the sweep and of its points by these labels."""
        super().label(families)
        for point in self.points:
            point.label(families)

    def to_frame(self, name: object = None) -> Frame:
        """The figures at each gamma; or one indexed variable or parameter, with a column for each gamma."""
        if name is None:
            return frames.points(self)
        columns = [(point.gamma, frames.values_of(point)) for point in self.points]
        names = (name for _, values in columns for name in values)
        family = frames.find(name, self._families or frames.families_of(names))
        return frames.family_values(columns, family).rename_axis(columns="gamma")

    def plot(self, ax: Axes = None) -> Axes:
        """Draw the guaranteed and the simulated objective by gamma, and return the Matplotlib axes."""
        return plots.sweep(self, ax)

    def _sections(self) -> list[Section]:
        return summary.of_sweep(self)
