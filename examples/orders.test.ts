import { mock, spy, superOf, trace, when } from 'partial-spy';
import { Orders, RushOrders, type Database } from './orders';

const cart = { customer: 'Ann', prices: [40, 2] };

describe('a service that calls itself', () => {
  test('validates the cart, then charges, then saves', async () => {
    const db = mock<Database>({ name: 'Database' });
    const orders = spy(new Orders(db));
    when(orders.charge).calledWith(42).thenResolve('tx-1');

    await orders.checkout(cart);

    expect(orders).toBePartialSpyOf(Orders);
    expect(orders.validate).toHaveBeenInvokedOnce();
    expect([orders.validate, orders.charge, db.insert]).toHaveBeenCalledInOrder();
    expect(db.insert).toHaveBeenCalledBy(orders.save);
  });

  test('neither charges nor saves an empty cart', async () => {
    const orders = spy(new Orders(mock<Database>({ strict: true })));

    await expect(orders.checkout({ customer: 'Ann', prices: [] })).rejects.toThrow('empty');

    expect(orders).toHaveReceivedOnly(orders.checkout, orders.validate);
  });
});

describe('an override that must call its parent', () => {
  test('saves the order as any other, after the payment', async () => {
    const db = mock<Database>({ name: 'Database' });
    const orders = spy(new RushOrders(db));
    when(orders.charge).thenResolve('tx-1');

    await orders.checkout(cart);

    expect(orders.save).toHaveBeenCalledOnSuper(Orders);
    expect(trace(orders, db).split('\n')).toEqual([
      'Orders#checkout({ customer: "Ann", prices: [40, 2] })',
      '  Orders#validate({ customer: "Ann", prices: [40, 2] })',
      '  Orders#charge(42) [stubbed]',
      '  RushOrders#save("tx-1")',
      '    Orders#save("tx-1") [super]',
      '      Database#insert("orders", { receipt: "tx-1" })',
    ]);
  });

  test('calls no courier if the parent cannot save', () => {
    const orders = spy(new RushOrders(mock<Database>()));
    when(superOf(orders.save)).thenThrow(new Error('The disk is full'));

    expect(() => orders.save('tx-1')).toThrow('full');

    expect(orders.courierQueue).toEqual([]);
  });
});
