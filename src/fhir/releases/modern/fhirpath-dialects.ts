import type { Dialect } from '../fhirpath.js';

type Correction = [published: string, meant: string];

/** An invariant must be true, and these are empty when an optional element is absent. */
function onlyWith(element: string, published: string): Correction {
  return [published, `${element}.exists() implies (${published})`];
}

function replacing(published: string, wrong: string, right: string): Correction {
  return [published, published.replace(wrong, right)];
}

const ELD_11 =
  'binding.empty() or type.code.empty() or type.code.contains(":") or ' +
  "type.select((code = 'code') or (code = 'Coding') or (code='CodeableConcept') or (code = 'Quantity') or " +
  "(code = 'string') or (code = 'uri') or (code = 'Duration')).exists()";
const OPD_3 = "targetProfile.exists() implies (type = 'Reference' or type = 'canonical'";
const TYPE_IN = " or type.memberOf('http://hl7.org/fhir/ValueSet/";

const corrections = new Map([
  // ras-2, bdl-8, md-1 and sdf-1.
  onlyWith('probability', 'probability is decimal implies (probability as decimal) <= 100'),
  onlyWith('fullUrl', "fullUrl.contains('/_history/').not()"),
  onlyWith('max', "max='*' or (max.toInteger() > 0)"),
  onlyWith('derivation', "derivation = 'constraint' or snapshot.element.select(path).isDistinct()"),
  // The warning about machine-readable names, which lacks its anchors too.
  ["name.matches('[A-Z]([A-Za-z0-9_]){0,254}')", "name.all(matchesFull('[A-Z][A-Za-z0-9_]{0,254}'))"],
  // que-12 speaks of more than one.
  replacing('enableWhen.count() > 2 implies enableBehavior.exists()', '> 2', '> 1'),
  // tim-9 takes `when` for a single code.
  [
    "offset.empty() or (when.exists() and ((when in ('C' | 'CM' | 'CD' | 'CV')).not()))",
    "offset.empty() or (when.exists() and when.intersect('C' | 'CM' | 'CD' | 'CV').empty())",
  ],
  // eld-11 has a string in double quotes, and takes `type` for a single one.
  replacing(ELD_11, 'contains(":")', "exists(contains(':'))"),
  // opd-3 leaves out parameters that are resources, or in R5 those of an abstract type.
  [`${OPD_3})`, `${OPD_3}${TYPE_IN}resource-types'))`],
  [`${OPD_3}${TYPE_IN}resource-types'))`, `${OPD_3}${TYPE_IN}all-resource-types'))`],
]);

/** R4's own expressions need both: `descendants().as(uri)` in dom-3, `answer is Boolean` in que-7. */
export const lenientDialect: Dialect = { castsCollections: true, ignoresTypeCase: true, corrections };

export const strictDialect: Dialect = { castsCollections: false, ignoresTypeCase: false, corrections };
