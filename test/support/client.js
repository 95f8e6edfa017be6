import { issuesOfOutcome } from '../../dist/fhir/releases/outcome.js';

/** The id in a `Location`. */
export const idOf = (response) => response.headers.get('Location').split('/').pop();

/** The URL of a result's link, in the JSON of any release. */
export function linkOf(bundle, relation) {
  const link = bundle.link?.find((candidate) => (candidate.relation ?? candidate.rel) === relation);
  return link?.url ?? link?.href;
}

/** The resources of a result, in the JSON of any release. */
export const resourcesOf = (bundle) =>
  (bundle.entry ?? []).flatMap((entry) => entry.resource ?? entry.content ?? []);

/** The local ids of a result's entries, in the JSON of any release. */
export const idsOf = (bundle) =>
  (bundle.entry ?? []).map((entry) => (entry.fullUrl ?? entry.id).split('/').pop());

/** Requests to one server. A path may be a whole URL, and a body that is a plain object is sent as JSON. */
export function clientOf(url, sharedHeaders = {}) {
  async function request(method, path, { body, headers } = {}) {
    const isPlain = body?.constructor === Object;
    const response = await fetch(path.startsWith(url) ? path : url + path, {
      method,
      redirect: 'manual',
      headers: { ...sharedHeaders, ...(isPlain && { 'Content-Type': 'application/json' }), ...headers },
      body: isPlain ? JSON.stringify(body) : body,
    });
    const bytes = Buffer.from(await response.arrayBuffer());
    return {
      status: response.status,
      headers: response.headers,
      bytes,
      text: bytes.toString(),
      get json() {
        return JSON.parse(this.text);
      },
      /** Those of an OperationOutcome in JSON. */
      get issues() {
        return issuesOfOutcome(this.json);
      },
      /** The rule ids of its errors. */
      get errors() {
        return this.issues.filter(({ severity }) => severity === 'error').map(({ rule }) => rule);
      },
    };
  }
  const post = (path, body, headers) => request('POST', path, { body, headers });

  return {
    request,
    post,
    get: (path, headers) => request('GET', path, { headers }),
    /** Posts a document that must be accepted, and gives its id. */
    async send(document, release) {
      const response = await post(`${release ? `/${release}` : ''}/Mailbox`, document);
      if (response.status !== 204)
        throw new Error(`The mailbox answered ${response.status}: ${response.text}`);
      return idOf(response);
    },
  };
}
