import { maxHeaderSize, type ServerResponse, STATUS_CODES } from 'node:http';
import type { Duplex } from 'node:stream';
import type { Rule } from '../../fhir/issues/rule.js';
import { accessRules } from '../access/rules.js';
import { httpRules } from '../rules.js';

/** For what Node's parser refuses before there is a request: that too gets an OperationOutcome. */
export function answerMalformed(idleTimeout: number) {
  function faultOf(code: string | undefined): [number, Rule, string] | undefined {
    if (code === 'ERR_HTTP_REQUEST_TIMEOUT') {
      return [408, accessRules['limit-slow-sender'], `The headers took over ${idleTimeout} s (idleTimeout).`];
    }
    if (code === 'HPE_HEADER_OVERFLOW') {
      const message = `The URL and headers are over the limit of ${maxHeaderSize} bytes. POST a long search to _search.`;
      return [431, httpRules['request-header'], message];
    }
    if (!code?.startsWith('HPE_')) return undefined;
    return [400, httpRules['request-header'], `The request is not well-formed HTTP (${code}).`];
  }

  return (error: NodeJS.ErrnoException, socket: Duplex & { _httpMessage?: ServerResponse | null }): void => {
    const fault = faultOf(error.code);
    // Node's own handler looks at the same property, so as not to write into the middle of an answer.
    if (fault && socket.writable && !socket._httpMessage?.headersSent) {
      const [status, { id, code }, text] = fault;
      const details = { coding: [{ system: 'urn:fhir-mailbox:rule', code: id }], text };
      const body = JSON.stringify({
        resourceType: 'OperationOutcome',
        issue: [{ severity: 'error', code, details }],
      });
      socket.write(
        `HTTP/1.1 ${status} ${STATUS_CODES[status]}\r\nConnection: close\r\n` +
          `Content-Type: application/fhir+json\r\nContent-Length: ${body.length}\r\n\r\n${body}`,
      );
    }
    socket.destroy();
  };
}
