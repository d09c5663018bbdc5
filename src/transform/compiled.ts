// The types of what passes between Jest, our transformer and the transformer that it wraps.

/** What a Jest transformer returns. */
export interface Compiled {
  code: string;
  map?: unknown;
}

/** The part of what Jest passes for each file that we read. */
export interface FileOptions {
  config?: { rootDir: string; testRunner?: string };
  instrument?: boolean;
  collectCoverage?: boolean;
  coverageProvider?: string;
  configString?: string;
}

/** A file that Jest has handed us. */
export interface SourceFile {
  readonly source: string;
  readonly filename: string;
  readonly root: string;
  readonly isInstrumented: boolean;
  readonly hasV8Coverage: boolean;
}

export type Step<Result> = (source: string, filename: string, options: FileOptions) => Result;

/** A Jest transformer. */
export interface Transformer {
  canInstrument?: boolean;
  process: Step<Compiled>;
  processAsync?: Step<Promise<Compiled>>;
  getCacheKey?: Step<string>;
  getCacheKeyAsync?: Step<Promise<string>>;
}
