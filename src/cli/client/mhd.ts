/* Wraps a document in a request of IHE MHD's Provide Document Bundle (ITI-65), with the minimal metadata. */
import { hash } from 'node:crypto';
import { gunzipSync } from 'node:zlib';
import { readCdaHeader } from '../../document/envelope/cda.js';
import { submissionSetOf } from '../../document/envelope/envelope.js';
import { kindOf } from '../../document/envelope/payload.js';
import { isGzip } from '../../fhir/formats/bytes.js';
import { decode } from '../../fhir/formats/decode.js';
import { UnreadableError } from '../../fhir/formats/faults.js';
import { NO_LIMITS } from '../../fhir/formats/limits.js';
import { fromPlain } from '../../fhir/formats/plain.js';
import { read } from '../../fhir/formats/read.js';
import { write } from '../../fhir/formats/write.js';
import { SILENT } from '../../fhir/issues/rule.js';
import { SetupError } from '../../fhir/issues/setup-error.js';
import { MHD } from '../../fhir/releases/modern/document-reference.js';
import { getRelease } from '../../fhir/releases/releases.js';
import { oidOf, URI_SYSTEM, urnForName } from '../../validation/base/urns.js';
import { ReferenceResolver } from '../../validation/references/resolver.js';
import type { SendResult } from './retrying-sender.js';

interface Described {
  contentType: string;
  identifier: { system: string | undefined; value: string } | undefined;
  /** The patient's identifiers. */
  patient: readonly { system: string | undefined; value: string | undefined }[];
  date: string | undefined;
  type: object | undefined;
  title: string | undefined;
}

/** R4B has the same resources as R4 here. */
const RELEASE = 'r4';

function describeCda(bytes: Buffer): Described {
  try {
    const { identifier, patients, creation, type, title } = readCdaHeader(bytes, undefined);
    const patient = patients.length === 1 ? patients[0]!.identifier : [];
    return { contentType: 'text/xml', identifier, patient, date: creation, type, title };
  } catch (error) {
    throw error instanceof UnreadableError
      ? new SetupError(`this CDA document cannot be read. ${error.message}`)
      : error;
  }
}

/** What is wrong with a document is left to its recipient to say. */
function describeFhir(bytes: Buffer): Described | undefined {
  const release = getRelease(RELEASE);
  const source = decode(bytes, { limits: NO_LIMITS }, SILENT);
  const root = source && read(source, release, SILENT, NO_LIMITS);
  if (!root?.is('Bundle') || release.bundle.kind(root) !== 'document') return undefined;
  const composition = release.bundle
    .entries(root)
    .find(({ resource }) => resource?.is('Composition'))?.resource;
  const subject = composition?.get('subject');
  const patient = subject && (new ReferenceResolver(release).resolve(subject) ?? subject);
  const coding = composition?.get('type')?.get('coding');
  return {
    contentType:
      release.rest.mediaType(source!.format, 'Bundle') +
      (source!.encoding === 'utf-8' ? '' : `; charset=${source!.encoding}`),
    identifier: release.bundle.identifier(root),
    patient:
      patient
        ?.all('identifier')
        .map((each) => ({ system: each.text('system'), value: each.text('value') })) ?? [],
    date: release.bundle.timestamp(root)?.value ?? composition?.text('date'),
    type: coding && { coding: { system: coding.text('system'), code: coding.text('code') } },
    title: composition?.text('title'),
  };
}

/**
 * The document goes in a Binary, which every recipient takes and which keeps its bytes. All identifiers and the date
 * follow from the document, so that sending it again is a repeat.
 */
function wrapInSubmission(given: Buffer, sourceId = oidOf(urnForName('fhir-mailbox send'))): Buffer {
  const bytes = isGzip(given) ? gunzipSync(given) : given;
  const described = kindOf(bytes) === 'cda' ? describeCda(bytes) : describeFhir(bytes);
  if (!described)
    throw new SetupError(
      '--as mhd takes a FHIR document of R4 or R4B, or a CDA document. Any other file needs a DocumentReference that says whose it is.',
    );
  const { contentType, identifier, patient, date, type, title } = described;
  const digest = hash('sha256', bytes, 'hex');
  const [set, reference, binary] = ['List', 'DocumentReference', 'Binary'].map((name) =>
    urnForName(`${name} ${digest}`),
  );
  const subject = { identifier: patient.find(({ system, value }) => system && value) };
  const submitted = date ?? new Date().toISOString().slice(0, 10);
  const posted = (
    fullUrl: string | undefined,
    resource: { resourceType: string } & Record<string, unknown>,
  ) => ({
    fullUrl,
    resource,
    request: { method: 'POST', url: resource.resourceType },
  });
  const transaction = {
    resourceType: 'Bundle',
    meta: { profile: `${MHD}StructureDefinition/IHE.MHD.Minimal.ProvideBundle` },
    type: 'transaction',
    entry: [
      posted(set, {
        ...submissionSetOf({ system: URI_SYSTEM, value: sourceId }, set!, subject, submitted),
        entry: { item: { reference } },
      }),
      posted(reference, {
        resourceType: 'DocumentReference',
        masterIdentifier: {
          use: 'usual',
          ...(identifier?.system ? identifier : { system: URI_SYSTEM, value: reference }),
        },
        status: 'current',
        type,
        subject,
        description: title,
        content: {
          attachment: { contentType, url: binary, size: bytes.length, hash: hash('sha1', bytes, 'base64') },
        },
      }),
      posted(binary, { resourceType: 'Binary', contentType, data: bytes.toString('base64') }),
    ],
  };
  const release = getRelease(RELEASE);
  return Buffer.from(write(fromPlain(transaction, release), release, 'json'));
}

/** The result is about the user's file, so it has neither the lines of the request nor a remark on its claim. */
export async function sendInSubmission(
  bytes: Buffer,
  sourceId: string | undefined,
  post: (request: Buffer) => Promise<SendResult>,
): Promise<SendResult> {
  let request: Buffer;
  try {
    request = wrapInSubmission(bytes, sourceId);
  } catch (error) {
    if (!(error instanceof SetupError)) throw error;
    return { outcome: 'refused', issues: [], reason: error.message };
  }
  const result = await post(request);
  const issues = result.issues
    .filter(({ rule, path }) => rule !== 'profile-unknown' || !/^Bundle(\.meta|$)/.test(path))
    .map(({ severity, rule, message, path }) => ({ severity, rule, message, path }));
  return { ...result, issues };
}
