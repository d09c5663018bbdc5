// This text names toHaveBeenCalledBy, so each call has a deep site.
import { compilers } from '../../support/compilers';
import { checkVerdicts } from './oracle';

test.each(Object.keys(compilers))(
  'no verdict on a program is wrong, %s',
  (compiler) => checkVerdicts(compiler, { hasAllSites: true }),
  600_000,
);
