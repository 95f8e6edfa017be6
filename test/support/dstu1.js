import { LoadedCatalog } from '../../dist/fhir/conformance/catalog.js';
import { compileInvariant } from '../../dist/fhir/fhirpath/compile.js';
import { loadSources } from '../../dist/fhir/packages/sources.js';
import { getRelease } from '../../dist/fhir/releases/releases.js';
import { compileXPathInvariant } from '../../dist/fhir/xpath/compile.js';

const dstu1 = getRelease('dstu1');

export const constraintsOf = (holder) => holder?.constraints ?? [];
export const compileConstraint = ({ expression, xpath }) =>
  expression ? compileInvariant(expression, dstu1) : compileXPathInvariant(xpath, dstu1);

/** What `source` loads as. `elements(url)` gives the differential of one profile, by element id. */
export async function loadDstu1Profiles(source) {
  const loaded = await loadSources([source], { release: 'r4' });
  const catalog = new LoadedCatalog(dstu1, loaded.resources, []);
  const elements = (url) =>
    Object.fromEntries(
      catalog.find('StructureDefinition', url).differential.element.map((it) => [it.id ?? it.path, it]),
    );
  return { ...loaded, catalog, elements };
}
