"""Order-up-to levels and rationing in a distribution tree."""

from drayline_jobs.operation import Operation
from drayline_schemas.inventory.echelon_policy import EchelonPolicyPlan, EchelonPolicyProblem

OPERATION = Operation(
    name="echelon-policy",
    summary="Which order-up-to levels meet the fill-rate targets of a distribution network?",
    package=__name__,
    problem=EchelonPolicyProblem,
    plan=EchelonPolicyPlan,
    evaluates=False,
)
