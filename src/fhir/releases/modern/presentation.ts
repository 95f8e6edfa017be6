import type { PresentationShape } from '../release.js';

export const modernPresentation: PresentationShape = {
  narrator: (section) => section,
  sectionEntries: (section) => section.all('entry'),
  testOf: (resource) => resource.get('code'),
  members: (observation) => observation.all('hasMember'),
  remarks: (observation) => observation.all('note').flatMap((note) => note.text('text') ?? []),
  diagnoses: (report) => report.all('conclusionCode'),
  unitOf: (quantity) => quantity.text('unit'),
};
