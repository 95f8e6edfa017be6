import { defineRules } from '../../fhir/issues/rule.js';
import { quote } from '../../fhir/issues/wording.js';
import type { Node } from '../../fhir/model/node.js';
import type { Check, ValidationContext } from '../context.js';
import { linksIn } from '../references/resolver.js';
import { DEVIANT } from '../tolerance.js';

export const resourceRules = defineRules({
  'resource-id-extended': {
    severity: 'error',
    stage: 'base',
    code: 'structure',
    summary: "A resource's `id` has no extensions.",
    tolerant: DEVIANT,
  },
  'security-label-repeated': {
    severity: 'error',
    stage: 'base',
    code: 'duplicate',
    summary: 'The security labels of a resource are a set.',
    tolerant: DEVIANT,
  },
  'narrative-missing': {
    severity: 'information',
    stage: 'base',
    code: 'informational',
    summary: 'A resource should have a narrative (dom-6). Reported once for an input.',
  },
  'report-time-missing': {
    severity: 'warning',
    stage: 'base',
    code: 'required',
    summary:
      "A DiagnosticReport has an `effective[x]`. The specification's text demands one, although its cardinality does not.",
  },
  'contained-id': {
    severity: 'error',
    stage: 'base',
    code: 'structure',
    summary: 'Each contained resource has an id of its own.',
    tolerant: { deviant: true, except: 'an id that two of them have' },
  },
  'contained-unreferenced': {
    severity: 'error',
    stage: 'base',
    code: 'invariant',
    summary:
      'A contained resource is referred to from its container, or refers to it (dom-3). A warning in DSTU1.',
    tolerant: DEVIANT,
  },
  'contained-content': {
    severity: 'error',
    stage: 'base',
    code: 'invariant',
    summary:
      'A contained resource has no contained resources, version, update time or security labels (dom-2, dom-4, dom-5).',
    tolerant: {
      deviant: true,
      except: 'security labels, which no search would see',
      misleads: (at) => at.get('meta')?.get('security') !== undefined,
    },
  },
});

function checkContainedContent(resource: Node, context: ValidationContext): void {
  const meta = resource.get('meta');
  const forbidden: [Node | undefined, string][] = [
    [resource.get('contained'), 'contained resources (dom-2); move them up to the container'],
    [
      meta?.get('versionId') ?? meta?.get('lastUpdated'),
      'meta.versionId or meta.lastUpdated (dom-4); remove them',
    ],
    [meta?.get('security'), 'security labels (dom-5); put them on the container'],
  ];
  for (const [found, what] of forbidden) {
    if (found) {
      const message = `A contained resource cannot have ${what}.`;
      context.report(resourceRules['contained-content'], resource, message);
    }
  }
}

function checkContained(container: Node, contained: readonly Node[], context: ValidationContext): void {
  const mentioned = new Set(linksIn(container));
  const ids = new Set<string>();
  for (const resource of contained) {
    checkContainedContent(resource, context);
    const id = context.release.bundle.containedId(resource);
    if (id === undefined) {
      const message = 'A contained resource needs an id, by which its container refers to it.';
      context.report(resourceRules['contained-id'], resource, message);
      continue;
    }
    if (ids.has(id)) {
      const message = `Another contained resource has the id ${quote(id)}. Give each its own.`;
      context.report(resourceRules['contained-id'], resource, message, { misleads: true });
    }
    ids.add(id);
    if (!mentioned.has(`#${id}`) && !linksIn(resource).includes('#')) {
      const message = `Nothing in this ${container.type.name} refers to the contained resource (dom-3). Refer to it as ${quote(`#${id}`)}, or remove it.`;
      context.report(resourceRules['contained-unreferenced'], resource, message);
    }
  }
}

function checkSecurityLabels(labels: readonly Node[], context: ValidationContext): void {
  const seen = new Set<string>();
  for (const label of labels) {
    const name = `${label.text('system') ?? ''}|${label.text('code') ?? ''}`;
    if (seen.has(name)) {
      const message = `The label ${quote(name)} is given twice. Remove one.`;
      context.report(resourceRules['security-label-repeated'], label, message);
    }
    seen.add(name);
  }
}

/** diagnosticreport.html#notes. In DSTU1 the element has another name, and its cardinality requires it. */
export const checkReportTime: Check = (report, context) => {
  if (report.get('effective') || !report.type.properties.has('effectiveDateTime')) return;
  const message =
    'This report has no effective[x], so a reader cannot tell when its findings held. Give the time of the procedure or of the specimen collection.';
  context.report(resourceRules['report-time-missing'], report, message);
};

export const checkResource: Check = (resource, context) => {
  const id = resource.get('id');
  if (id?.get('extension')) {
    const message = "A resource's id cannot have extensions. Put them on the resource.";
    context.report(resourceRules['resource-id-extended'], id, message);
  }
  const labels = resource.get('meta')?.all('security');
  if (labels && labels.length > 1) checkSecurityLabels(labels, context);
  if (resource.element?.name === 'contained') return;

  const contained = resource.all('contained');
  if (contained.length > 0) checkContained(resource, contained, context);
  if (!resource.get('text') && resource.is('DomainResource')) {
    const message =
      'This resource should have a narrative, so that any receiver can show it (dom-6). Others may lack one too.';
    context.report(resourceRules['narrative-missing'], resource, message, { topic: 'dom-6' });
  }
};
