import util from 'node:util';

/** Node 26 says of a Proxy that it is one. */
export const inspect = (value, options = {}) =>
  util.inspect(value, options).replace(/^Proxy\(([^]*)\)$/, '$1');
