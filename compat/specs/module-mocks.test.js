// Module functions beside the runner's module mocks, and in CommonJS.
/* global LOAD, MOCKER */
import { replace, spy, spyOn, trace, when } from 'partial-spy';
import * as billing from './examples/billing';
import * as partly from './own/attach/modules/transformed/made';
import main from './main.legacy.js';
import * as legacy from './legacy.js';
import * as rates from './own/attach/modules/shop/rates';
import { price } from './own/attach/modules/shop/shop';

MOCKER.mock('./own/attach/modules/shop/rates', () => ({ __esModule: true, tax: () => 7 }));

/* PARTIAL_MOCK */

test('the namespace of a partial mock leads to the functions of its module', () => {
  when(spyOn(partly, 'load')).thenReturn(5);
  expect([partly.use(), partly.fire()]).toEqual([5, 'mocked']);
});

test('and to its variables', () => {
  replace(partly, 'client', { get: () => 'new', users: { list: () => 'new' } });
  expect([partly.client.get(), partly.fetchAll()[0]]).toEqual(['new', 'new']);
});

test('module.exports = main, with properties', () => {
  when(spyOn(main, 'helper')).thenReturn(2);
  expect(main()).toBe(2);
});

test('a mocked module stays mocked, and its user can be spied on', () => {
  expect([spy(price)(1), rates.tax(0)]).toEqual([8, 7]);
  expect(price).toHaveBeenInvokedOnce();
});

test('each evaluation of a module has spies of its own', async () => {
  when(spy(billing.tax)).thenReturn(0);
  MOCKER.resetModules();
  const fresh = await LOAD('./examples/billing');
  expect([billing.total(10), fresh.total(10)]).toEqual([10, 12]);
  when(spyOn(fresh, 'round')).thenReturn(5);
  expect(fresh.total(10)).toBe(15);
});

test('a CommonJS module', () => {
  spy(legacy);
  expect(legacy.greet('ann')).toBe('hello ANN');
  expect(trace(legacy)).toBe('greet("ann")\n  upper("ann")');
});
