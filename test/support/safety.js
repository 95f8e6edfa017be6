import { openMailbox } from '../../dist/mailbox/open.js';
import { idOf, resourcesOf } from './client.js';
import { labReport, MRN } from './reports.js';
import { startServer } from './server.js';

export const BASE = 'https://lab.example/fhir';
export const ALPHA = { mrn: 'A1', family: 'Alpha-Test' };
export const BETA = { mrn: 'B2', family: 'Beta-Test' };
export const ANY_STATE = 'lifecycle=current,superseded,retracted';

const RULES = /^(url-reused|series-shared|document-(misdated|outdated|id-reused)|\w+-unmatched)$/;

/** A date and timestamp on that day of one month. */
export const on = (day) => {
  const date = `2024-03-${String(day).padStart(2, '0')}T10:00:00Z`;
  return { date, timestamp: date, issued: date };
};

/** One result with this value. */
export const valued = (value, more) => ({ results: [{ code: '2823-3', value, ...more }] });

export const tagOf = ({ meta }, name) =>
  meta.tag.find(({ system }) => system === `urn:fhir-mailbox:${name}`)?.code;

/** A server, and short ways to ask it what the rules of identity and lifecycle decide. */
export async function startLab(t, settings, release = 'r4') {
  const server = await startServer(t, settings);
  const get = async (path) => (await server.get(`/${release}/${path}`)).json;
  const find = async (query) =>
    resourcesOf(await get(`${query}${query.includes('?') ? '&' : '?'}_count=500`));

  /** Takes a document, or what `labReport` makes one from. */
  async function post(spec, headers) {
    const document = spec.resourceType ? spec : labReport(release, { patient: ALPHA, ...spec });
    const answer = await server.post(`/${release}/Mailbox`, document, {
      Prefer: 'return=OperationOutcome',
      ...headers,
    });
    const issues = answer.issues.filter(({ rule }) => RULES.test(rule));
    if (answer.status === 400) throw new Error(answer.text);
    return {
      status: answer.status,
      id: answer.status === 201 && idOf(answer),
      issues,
      rules: issues.map(({ rule }) => rule),
    };
  }

  return {
    server,
    get,
    find,
    post,
    send: async (spec) => (await post(spec)).id,
    reindex: () =>
      server.restart({}, async () => {
        const mailbox = await openMailbox({ storage: server.storage, workers: 0 });
        await mailbox.reindex().finally(() => mailbox.close());
      }),
    erase: (id) => server.request('DELETE', `/${release}/Bundle/${id}`),
    page: async (path) => (await server.get(`/ui${path}`)).text.replace(/\s+/g, ' '),
    states: (...ids) =>
      Promise.all(
        ids.map(async (id) => {
          const { headers } = await server.get(`/${release}/Document/${id}`);
          return /(\w+)"?; scheme="urn:fhir-mailbox:lifecycle"/.exec(headers.get('Category'))[1];
        }),
      ),
    /** The values of the results that a search finds for a patient. */
    values: async ({ mrn }, query = '') =>
      (await find(`Observation?patient.identifier=${MRN}|${mrn}${query}`))
        .map(({ valueString }) => valueString)
        .sort(),
  };
}
