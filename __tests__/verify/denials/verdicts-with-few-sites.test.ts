// This text names no matcher, so only the first calls have a site, and a short one.
import { checkVerdicts } from './oracle';

test.each(['as written', 'lowered to ES2016 by TypeScript', 'lowered to ES5 and minified'])(
  'no verdict on a program is wrong, %s',
  (compiler) => checkVerdicts(compiler, { hasAllSites: false }),
  600_000,
);
