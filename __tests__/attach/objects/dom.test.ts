/**
 * @jest-environment jsdom
 * @vitest-environment jsdom
 */
import { replace, restore, spy, spyOn, superOf, when } from 'partial-spy';
import { rememberShape } from '../../support/shape';

test('localStorage is spied on apart from sessionStorage, and gains no item', () => {
  localStorage.clear();
  const isAsBefore = rememberShape(localStorage);
  spy(localStorage);
  when(localStorage.getItem).calledWith('token').thenReturn('stub');
  expect(localStorage).toHaveLength(0);
  localStorage.setItem('a', '1');
  sessionStorage.setItem('a', '2');
  expect([
    localStorage.getItem('token'),
    localStorage.getItem('a'),
    sessionStorage.getItem('token'),
  ]).toEqual(['stub', '1', null]);
  expect(localStorage.setItem).toHaveBeenInvokedOnceWith('a', '1');
  localStorage.clear();
  restore(localStorage);
  expect(isAsBefore()).toBe(true);
});

test('an element has its methods and accessors spied on', () => {
  const input = document.createElement('input');
  const isAsBefore = rememberShape(input);
  spy(input);
  const write = spyOn(input, 'value', 'set');
  input.addEventListener('click', () => (input.value = 'clicked'));
  input.click();
  document.createElement('input').setAttribute('id', 'other');
  expect(input.value).toBe('clicked');
  expect(write).toHaveBeenCalledBy(input.click);
  expect(input).toHaveReceivedOnly(input.addEventListener, input.click, write);
  restore(input);
  expect(isAsBefore()).toBe(true);
});

test.each([
  ['scrollTop', 100, 5],
  ['onclick', () => 'replaced', () => 'assigned'],
])('replacing %s of all elements leaves no field on one', (key, value, assigned) => {
  const element = document.createElement('div');
  const [isAsBefore, real] = [rememberShape(element), element[key]];
  replace(HTMLElement.prototype, key, value);
  expect(element[key]).toBe(value);
  element[key] = assigned;
  expect(element[key]).toBe(assigned);
  restore();
  expect([isAsBefore(), element[key]]).toEqual([true, real]);
});

test('a custom element shows its self-calls and super calls', () => {
  class Badge extends HTMLElement {
    connectedCallback() {
      this.setAttribute('Role', 'status');
    }
    setAttribute(name, value) {
      super.setAttribute(name.toLowerCase(), value);
    }
  }
  spy(Badge);
  customElements.define('x-badge', Badge);
  const badge = document.body.appendChild(document.createElement('x-badge'));
  expect(badge.getAttribute('role')).toBe('status');
  expect(Badge.prototype.setAttribute).toHaveBeenCalledBy(Badge.prototype.connectedCallback);
  expect(superOf(Badge.prototype.setAttribute)).toHaveBeenInvokedOnceWith('role', 'status');
});
