// What the scripts in console/vendor define.
declare const preactHooks: typeof import("preact/hooks");
declare const htm: { bind(h: typeof preact.h): (strings: TemplateStringsArray, ...values: unknown[]) => any };
declare const Chart: any;
declare const L: any;
declare const topojson: any;
