/**
 * @jest-environment jsdom
 * @vitest-environment jsdom
 */
import { fireEvent, render, screen } from '@testing-library/react';
import { restore, spy, spyOn, trace, when } from 'partial-spy';
import { createElement } from 'react';
import * as redux from 'react-redux';
import { useNavigate } from 'react-router-dom';
import { runner } from '../../../support/runner';
import * as page from './page';

const go = runner.fn();

beforeEach(() => {
  when(spy(useNavigate)).thenReturn(go);
  when(spyOn(redux, 'useSelector')).thenReturn('Ann');
});

test("packages' hooks are stubbed with no provider", () => {
  render(createElement(page.Page));
  fireEvent.click(screen.getByText('Ann'));
  expect(go).toHaveBeenInvokedOnceWith('/home');
});

test('memo and forwardRef count as the functions that render them', () => {
  when(spyOn(page, 'Row')).thenReturn('no row');
  spy(page);
  expect(render(createElement(page.Page)).container.textContent).toBe('Annno row');
  expect(trace(page).replace(/\(.*/g, '')).toBe('Page\nRow\nField');
  expect(page.Field).toHaveBeenInvokedOnce();
});

test('a spy that comes after the first render sees the next, and leaves the tree mounted', () => {
  const { rerender } = render(createElement(page.Page));
  const item = screen.getByText('row 1');
  const Row = spyOn(page, 'Row');
  rerender(createElement(page.Page, { count: 2 }));
  expect(Row).toHaveBeenCalledTimes(1);
  restore(page);
  rerender(createElement(page.Page, { count: 3 }));
  expect(screen.getByText('row 3')).toBe(item);
});
