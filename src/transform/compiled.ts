/** What a Jest transformer returns. */
export interface Compiled {
  code: string;
  map?: unknown;
}
