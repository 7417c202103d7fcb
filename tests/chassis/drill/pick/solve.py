import errno
import os
import signal
import time

from drayline_solving.run import Infeasible
from tests.chassis.drill import Picked


def warm_up():
    if os.path.exists(os.environ.get("DRILL_BROKEN_WHILE", "")):
        raise ImportError("on purpose")


def solve(problem, run):
    first, best = problem.items[0], min(problem.items, key=lambda item: item.cost)
    if problem.then == "prove_infeasible":
        raise Infeasible("no item will do")
    if problem.then == "give_up":
        return
    if problem.then == "hang_at_once":
        time.sleep(600)
    while problem.then == "toil":
        sum(range(1_000))
    run.stage = "thinking"
    run.offer(first.cost, Picked(item=first.id))
    while run.elapsed_s < problem.seconds:
        if run.should_stop():
            return
        time.sleep(0.01)
    match problem.then:
        case "crash":
            os.kill(os.getpid(), signal.SIGKILL)
        case "kill_worker":
            os.kill(os.getppid(), signal.SIGKILL)
        case "raise":
            raise ValueError("on purpose")
        case "starve" | "starve_once" if problem.then == "starve" or not run.initial_plan:
            raise OSError(errno.EMFILE, "on purpose")
        case "freeze":
            os.kill(os.getpid(), signal.SIGSTOP)
        case "ignore_stop":
            time.sleep(600)
        case "hoard":
            hoard = []
            for _ in range(100):
                hoard.append(b"x" * 2**24)
                time.sleep(0.01)
        case "break_a_rule":
            run.offer(0, Picked(item="nothing"))
        case "misprice":
            run.offer(best.cost / 2, Picked(item=best.id))
        case "overclaim":
            run.prove_bound(2 * first.cost)
        case "print" | "solve":
            if problem.then == "print":
                os.write(1, b"a library's chatter\n")
            started_from = run.initial_plan and run.initial_plan.item
            run.offer(best.cost, lambda: Picked(item=best.id, started_from=started_from))
            run.prove_bound(best.cost)
