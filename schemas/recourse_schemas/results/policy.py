"""The policy of a problem with more than two stages, and the decisions that it gives."""

from typing import Literal

from pydantic import BaseModel, Field

from recourse_schemas.base import NonNegative, Strict, Values


class Rule(BaseModel):
    """`constant + sum of terms[p] * d[p] + sum of kinks[p] * abs(d[p])`, where d = value - nominal."""

    constant: float = Field(default=0.0, description="The value while every parameter is at nominal.")
    terms: dict[str, float] = Field(default={}, description="By parameter: the factor on its deviation.")
    kinks: dict[str, float] = Field(
        default={}, description="By parameter: the factor on its absolute deviation."
    )


class Boundary(Rule):
    """The histories at which this rule, in the parameters up to the present one, reaches a level."""

    levels: list[float] = Field(description="One for each of some parallel boundaries.")


class PolicyParameter(BaseModel):
    """A parameter, as the policy reads it."""

    name: str = Field(description="As in the problem.")
    stage: int = Field(description="The first stage that knows its value.")
    nominal: float = Field(description="The value from which its deviation is measured.")
    low: float = Field(description="No point of the set has a lower value.")
    high: float = Field(description="No point of the set has a higher value.")
    boundaries: list[Boundary] = Field(
        default=[], description="Where, between `low` and `high`, a tree over a polyhedral set branches."
    )


class PolicyVariable(BaseModel):
    """A variable, and the values that the policy gives it."""

    stage: int = Field(description="The stage in which it is decided.")
    lower: float | None = Field(default=None, description="Its lower bound, which every decision keeps to.")
    upper: float | None = Field(default=None, description="Its upper bound, likewise.")
    low: float = Field(description="On no path of the set does the policy give it less.")
    high: float = Field(description="On no path of the set does the policy give it more.")
    nominal: float = Field(description="Its value at the nominal point, or at a near one of the set.")


class Node(BaseModel):
    """One history in the policy's tree."""

    parent: int | None = Field(default=None, description="An earlier node's index; null for the root.")
    values: dict[str, float] = Field(default={}, description="The parameters that it adds to the history.")
    decisions: dict[str, float] = Field(default={}, description="The variables that this history settles.")
    rules: dict[str, Rule] = Field(default={}, description="At a leaf, a rule for each later variable.")


class Policy(BaseModel):
    """How to decide each stage from the values seen before it, so that `objective` is kept."""

    type: Literal["rules", "tree", "scenarios"] = Field(
        description="`rules`: the root's rules decide everything. `tree`: a value between two branches mixes "
        "their decisions. `scenarios`: the values pick one branch."
    )
    parameters: list[PolicyParameter] = Field(description="In the order in which they are read.")
    variables: dict[str, PolicyVariable] = Field(description="Those of every stage, by name.")
    limits: list[Rule] = Field(
        default=[], description="The set's budgets and constraints: each is <= 0 in it."
    )
    nodes: list[Node] = Field(description="The tree, with its root first.")
    beyond: dict[str, Rule] = Field(
        default={}, description="How a tree's decisions follow the part of a value that lies outside the set."
    )


class Observation(Strict):
    """What has been seen so far."""

    observed: Values = Field(
        default_factory=dict, description="The value of every parameter up to some stage, by name."
    )
    gamma: NonNegative | None = Field(
        default=None, description="Of a sweep, the point whose policy is meant; by default the recommended."
    )
    allow_outside: bool = Field(
        default=False,
        strict=True,
        description="Decide without a guarantee if the values have left the set. Otherwise they are refused.",
    )


class Decisions(BaseModel):
    """What a policy does, given the values seen so far."""

    stage: int = Field(description="The stage of the latest values, or 1 if none was given.")
    decisions: dict[str, float] = Field(
        description="The variables of that stage, and of the following ones that learn nothing more."
    )
    earlier: dict[str, float] = Field(description="The earlier stages' decisions, on which these build.")
    awaited: list[str] = Field(description="The parameters that the next decisions need; empty at the end.")
    outside_set: bool = Field(description="Whether the values have left the set, so that no guarantee holds.")
    warnings: list[str] = Field(default=[], description="How they have left it.")
