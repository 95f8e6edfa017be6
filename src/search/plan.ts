/** Which documents a scan yields, by their keys. A query's plan may find more documents than match. */
export type Plan = { key: string } | { all: Plan[] } | { any: Plan[] };

export const EVERYTHING: Plan = { all: [] };
export const NOTHING: Plan = { any: [] };

/** Past this many alternatives, merging their keys costs more than filtering the index records. */
const MAX_ALTERNATIVES = 2000;

const isEverything = (plan: Plan) => 'all' in plan && plan.all.length === 0;
const isNothing = (plan: Plan) => 'any' in plan && plan.any.length === 0;

function distinct(plans: Plan[]): Plan[] {
  return [...new Map(plans.map((plan) => [JSON.stringify(plan), plan])).values()];
}

export function intersectionOf(plans: readonly Plan[]): Plan {
  const parts = distinct(plans.flatMap((plan) => ('all' in plan ? plan.all : [plan])));
  if (parts.some(isNothing)) return NOTHING;
  return parts.length === 1 ? parts[0]! : { all: parts };
}

export function unionOf(plans: readonly Plan[]): Plan {
  const parts = distinct(plans.flatMap((plan) => ('any' in plan ? plan.any : [plan])));
  if (parts.some(isEverything) || parts.length > MAX_ALTERNATIVES) return EVERYTHING;
  return parts.length === 1 ? parts[0]! : { any: parts };
}
