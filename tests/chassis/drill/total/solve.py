from tests.chassis.drill import Picked


def solve(problem, run):
    run.report(Picked(item="all"), costs={item.id: item.cost for item in problem.items[:10]})
