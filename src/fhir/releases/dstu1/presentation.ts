import type { PresentationShape } from '../release.js';

const MEMBERSHIP = new Set([undefined, 'has-component', 'has-member']);

export const dstu1Presentation: PresentationShape = {
  narrator(section, resolve) {
    const content = section.get('content');
    return content && resolve(content);
  },
  sectionEntries: (section) => section.all('content'),
  testOf: (resource) => resource.get('name'),
  members: (observation) =>
    observation
      .all('related')
      .flatMap((link) => (MEMBERSHIP.has(link.text('type')) ? link.all('target') : [])),
  remarks(observation) {
    const reliability = observation.text('reliability') ?? 'ok';
    const comments = observation.text('comments');
    return [
      ...(reliability === 'ok' ? [] : [`Reliability: ${reliability}`]),
      ...(comments ? [comments] : []),
    ];
  },
  diagnoses: (report) => report.all('codedDiagnosis'),
  unitOf: (quantity) => quantity.text('units'),
};
