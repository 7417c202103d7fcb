// Compiled against the generated types, and never run.
import type { components, paths } from "./drayline";

type Submit = paths["/v1/location/facility-location"]["post"];
type Job = Submit["responses"][200]["content"]["application/json"];

export const request: Submit["requestBody"]["content"]["application/json"] = {
  problem: { facilities: [{ id: "F", x: 0, y: 0 }], customers: [{ id: "C", x: 1, y: 0 }] },
};

export function openSites(job: Job): string[] {
  return job.result?.plan?.open ?? [];
}

export function faultPaths(error: components["schemas"]["ErrorResponse"]): string[] {
  return error.errors.map((fault) => fault.path);
}

// @ts-expect-error An outcome is one of five words.
export const outcome: components["schemas"]["Outcome"] = "good";
