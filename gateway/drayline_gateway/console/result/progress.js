// A running job: its time, and how cost and bound close in.

import { Card, html, useEffect, useMemo, useState } from "../ui.js";
import { Convergence } from "../views/curves.js";
import { figure } from "../wording.js";

// A bound on an objective with a penalty says nothing about money.
function inMoney(progress) {
  const { objective, real_cost: cost = objective } = progress;
  return cost === objective ? progress : { ...progress, objective: cost, bound: null };
}

export function Progress({ job, statuses }) {
  const status = statuses.at(-1) ?? job;
  const heardAt = useMemo(() => performance.now(), [status]);
  const [now, setNow] = useState(heardAt);
  useEffect(() => {
    const timer = setInterval(() => setNow(performance.now()), 500);
    return () => clearInterval(timer);
  }, []);
  if (!status.progress) return null;
  const seconds = status.progress.elapsed_s + Math.max(0, now - heardAt) / 1000;
  const points = [job, ...statuses]
    .map(({ progress }) => progress)
    .filter((progress) => progress?.objective != null)
    .map(inMoney);
  return html`<${Card} title="Working">
    <p>${Math.round(seconds)} of ${figure(status.time_limit_s)} s${status.progress.stage && `: ${status.progress.stage}`}</p>
    <progress aria-label="Share of the time limit used" max=${status.time_limit_s} value=${seconds} />
    ${points.length > 0 && html`<${Convergence} points=${points} seconds=${Math.ceil(seconds)} />`}
  <//>`;
}
