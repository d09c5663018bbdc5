import { spyOn } from 'partial-spy';
import * as imported from './prices';

const prices = imported.default ?? imported;

test.each(['total', 'twice'])(
  'a self-call from %s, which no variable holds, cannot be denied',
  (key) => {
    const tax = spyOn(prices, 'tax');
    prices.tax(1);
    expect(tax).not.toHaveBeenSelfCalled();
    prices[key](1);
    expect(() => expect(tax).not.toHaveBeenSelfCalled()).toThrow(`${key} may have made the call`);
  },
);
