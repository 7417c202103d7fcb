// A running job: its time, and how cost and bound close in.

import { Card, html, useEffect, useMemo, useState } from "../ui.js";
import { Convergence } from "../views/curves.js";
import { figure } from "../wording.js";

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
  const points = [job, ...statuses].map(({ progress }) => progress).filter((progress) => progress?.objective != null);
  // A status has the objective with its penalties, which would pass for money.
  const isMoney = points.length > 0 && job.result?.plan && !job.result.artificial_penalty;
  const since = points.filter(
    (point) => job.result?.artificial_penalty == null || point.objective <= 2 * job.result.objective,
  );
  return html`<${Card} title="Working">
    <p>${Math.round(seconds)} of ${figure(status.time_limit_s)} s${status.progress.stage && `: ${status.progress.stage}`}</p>
    <progress aria-label="Share of the time limit used" max=${status.time_limit_s} value=${seconds} />
    ${isMoney && since.length > 0 && html`<${Convergence} points=${since} seconds=${Math.ceil(seconds)} />`}
  <//>`;
}
