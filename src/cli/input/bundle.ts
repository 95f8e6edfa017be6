import { contentOf } from '../../document/pipeline.js';
import type { Content } from '../../document/verdict.js';
import type { SourceText } from '../../fhir/formats/decode.js';
import { SetupError } from '../../fhir/issues/setup-error.js';
import type { Node } from '../../fhir/model/node.js';
import type { Release } from '../../fhir/releases/release.js';
import { ReferenceResolver } from '../../validation/references/resolver.js';

/** Resolves a Bundle for `sign` and `verify`. It is not in resource.ts, so `convert` need not load the validator. */
export function bundleContent(file: string, root: Node, release: Release, source: SourceText): Content {
  if (!root.is('Bundle')) {
    throw new SetupError(`Only a Bundle has a signature, and the type of ${file} is ${root.type.name}.`);
  }
  return contentOf(source, root, release, new ReferenceResolver(release));
}
