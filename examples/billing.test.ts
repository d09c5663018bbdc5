import { spy, spyOn, trace, when } from 'partial-spy';
import * as billing from './billing';
import { tax, total } from './billing';

describe('a function that calls its neighbour', () => {
  test('gets the stubbed tax', () => {
    when(spy(tax)).calledWith(100).thenReturn(1);

    expect(total(100)).toBe(101);
  });

  test('shows its calls, also of what is not exported', () => {
    spy(billing);

    total(10);

    expect(tax).toHaveBeenCalledBy(total);
    expect(spyOn(billing, 'round')).toHaveBeenInvokedOnce();
    expect(trace(billing)).toBe('total(10)\n  tax(10)\n    round(2)');
  });
});
