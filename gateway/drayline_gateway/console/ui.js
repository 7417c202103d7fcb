// Preact with htm, and the small components that all pages use. Values in a template stay text.

export const html = htm.bind(preact.h);
export const { useEffect, useLayoutEffect, useMemo, useRef, useState } = preactHooks;

// A value that `load` fetches again whenever an input changes. The last one stays meanwhile.
export function useLoaded(load, inputs, delayMs = 0) {
  const [state, setState] = useState({ value: undefined, error: undefined, inputs: null });
  useEffect(() => {
    const leaving = new AbortController();
    const settle = (outcome) => leaving.signal.aborted || setState({ ...outcome, inputs });
    const timer = setTimeout(async () => {
      try {
        settle({ value: await load(leaving.signal) });
      } catch (error) {
        settle({ error });
      }
    }, delayMs);
    return () => {
      clearTimeout(timer);
      leaving.abort();
    };
  }, inputs);
  return { ...state, isBusy: !state.inputs || inputs.some((input, n) => input !== state.inputs[n]) };
}

// `guard` turns an action into a handler that runs once at a time, and keeps its failure.
export function useGuard() {
  const [state, setState] = useState({ error: null, isBusy: false });
  const guard = (action) => async (event) => {
    if (state.isBusy) return;
    setState({ error: null, isBusy: true });
    try {
      await action(event);
      setState({ error: null, isBusy: false });
    } catch (error) {
      setState({ error, isBusy: false });
    }
  };
  return { ...state, guard };
}

export function Title({ text }) {
  useEffect(() => {
    document.title = `${text} · Drayline`;
  }, [text]);
  return html`<h1>${text}</h1>`;
}

export function Card({ title, wide, children, ...rest }) {
  return html`<section class=${wide ? "card full" : "card"} aria-label=${title} ...${rest}>
    ${title && html`<h3>${title}</h3>`}${children}
  </section>`;
}

export function Notes({ title, lines, bad }) {
  if (!lines?.length) return null;
  return html`<div class=${bad ? "notes bad" : "notes"} role=${bad ? "alert" : null}>
    <strong>${title}</strong>
    <ul>${lines.map((line) => html`<li>${line}</li>`)}</ul>
  </div>`;
}

export function Failure({ error }) {
  if (!error) return null;
  const lines = error.faults?.length ? error.faults.map((fault) => fault.message) : [error.message];
  return html`<${Notes} bad title="That did not work" lines=${lines} />`;
}

// `options` are [value, text] pairs. With `name`, the label is for screen readers alone.
export function Choice({ label, name, options, value, onChange, ...rest }) {
  const chosen = options.findIndex(([own]) => own === value);
  const select = html`<select aria-label=${name ?? label} value=${String(Math.max(0, chosen))} ...${rest}
    onChange=${(event) => onChange(options[event.target.value][0])}>
    ${options.map(([, text], n) => html`<option value=${String(n)}>${text}</option>`)}
  </select>`;
  return label ? html`<label>${label}${select}</label>` : select;
}

// Reports its text when it is left or on Enter, and keeps what is being typed through a redraw.
export function TextInput({ value, onChange, ...rest }) {
  const [typed, setTyped] = useState(null);
  const commit = (event) => {
    setTyped(null);
    if (event.target.value !== value) onChange(event.target.value);
  };
  return html`<input ...${rest} value=${typed ?? value} onInput=${(event) => setTyped(event.target.value)} onChange=${commit} />`;
}

// Each figure has a label and a text, and perhaps a `hint` and `isBad`.
export function Figures({ figures, small }) {
  const shown = figures.filter((figure) => figure?.text);
  if (!shown.length) return null;
  return html`<dl class=${small ? "figures small" : "figures"}>
    ${shown.map(
      ({ label, text, hint, isBad }) =>
        html`<div title=${hint} class=${isBad ? "bad" : null}><dt>${label}</dt><dd>${text}</dd></div>`,
    )}
  </dl>`;
}

// For libraries that want an element.
export function elementOf(tree) {
  const holder = document.createElement("div");
  preact.render(tree, holder);
  return holder;
}
