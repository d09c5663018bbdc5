// The specs stub this with partial-spy, which does not make it a spec.
export const api = { get: () => 'real' };
const { get } = api;
export const load = () => get();

const LIMIT = 1;
// A copy, which starts the same as COPY's source.
export const COPY = LIMIT;
export const limit = () => LIMIT;
