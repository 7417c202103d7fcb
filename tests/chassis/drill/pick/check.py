from drayline_solving.verdict import Verdict


def check(problem, plan):
    cost = {item.id: item.cost for item in problem.items}.get(plan.item)
    violations = [f"there is no item {plan.item}"] if cost is None else []
    return Verdict({"item": cost or 0}, violations, plan.model_copy(update={"cost": cost}))
