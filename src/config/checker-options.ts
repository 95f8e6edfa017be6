import type { CheckerOptions } from '../document/checker.js';
import type { Settings } from './settings.js';

/** The settings that decide a verdict, so that `validate` and `serve` give the same one. */
export function checkerOptionsOf(settings: Settings): CheckerOptions {
  const { maxDepth, maxEntries, maxElements, terminologyServer } = settings;
  return {
    release: settings.release,
    profiles: settings.profiles,
    accept: settings.accept,
    systemProfiles: settings.systemProfile,
    rules: settings.rules,
    maxIssues: settings.maxIssues,
    limits: {
      bodyBytes: settings.maxBodyBytes,
      ...(maxDepth !== undefined && { depth: maxDepth }),
      ...(maxElements !== undefined && { elements: maxElements }),
      ...(maxEntries !== undefined && { entries: maxEntries }),
    },
    signatures: { trust: settings.trust, require: settings.requireSignature, allowSha1: settings.allowSha1 },
    terminologyServer: terminologyServer
      ? { url: terminologyServer, timeoutMs: settings.terminologyTimeout * 1000 }
      : undefined,
  };
}
