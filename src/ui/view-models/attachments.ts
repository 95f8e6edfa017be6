import { mediaTypeIn } from '../../document/envelope/payload.js';
import type { Content } from '../../document/verdict.js';
import type { Node } from '../../fhir/model/node.js';

/** An Attachment or a Binary. */
export interface EmbeddedFile {
  /** In lower case, without parameters. */
  readonly type: string;
  /** Base64. Undefined if the document only points at it. */
  readonly data: string | undefined;
  readonly url: string | undefined;
  /** The Attachment, or the Binary if none leads to it. */
  readonly node: Node;
  /** The element that has the data. */
  readonly holder: Node;
}

export function embeddedFileOf(node: Node, { release, resolver }: Content): EmbeddedFile {
  const url = node.text('url');
  const target = url === undefined || node.get('data') ? undefined : resolver.resolveUrl(url, node);
  const holder = target?.is('Binary') ? target : node;
  const type = holder.text('contentType') ?? node.text('contentType') ?? '';
  return {
    type: mediaTypeIn(type),
    data: holder.text(holder.is('Binary') ? release.documentReference.binaryDataElement : 'data'),
    url,
    node,
    holder,
  };
}

export function attachmentsIn(node: Node, found: Node[] = []): Node[] {
  if (node.is('Attachment') || node.is('Binary')) found.push(node);
  else for (const group of node.groups) for (const child of group) attachmentsIn(child, found);
  return found;
}

/** Every file of a document, once. A file's position in this list, from 1, is its number in URLs. */
export function listEmbeddedFiles(content: Content): EmbeddedFile[] {
  const nodes = attachmentsIn(content.root).sort((a, b) => Number(a.is('Binary')) - Number(b.is('Binary')));
  const files = new Map<Node, EmbeddedFile>();
  for (const file of nodes.map((node) => embeddedFileOf(node, content))) {
    if ((file.data ?? file.url) !== undefined && !files.has(file.holder)) files.set(file.holder, file);
  }
  return [...files.values()];
}

export function readEmbeddedFile(
  content: Content,
  number: number,
): { bytes: Uint8Array; type: string } | undefined {
  const { data, type = '' } = listEmbeddedFiles(content)[number - 1] ?? {};
  return data === undefined ? undefined : { bytes: Buffer.from(data, 'base64'), type };
}
