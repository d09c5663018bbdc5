import { createElement, forwardRef, memo } from 'react';
import { useSelector } from 'react-redux';
import { useNavigate } from 'react-router-dom';

export const Row = memo(({ text }: { text: string }) => createElement('li', null, text));
export const Field = memo(forwardRef((_props, ref) => createElement('input', { ref })));

export function Page({ count = 1 }) {
  const navigate = useNavigate();
  const user = useSelector((state: { user: string }) => state.user);
  return createElement(
    'main',
    null,
    createElement('button', { onClick: () => navigate('/home') }, user),
    createElement(Row, { text: `row ${count}` }),
    createElement(Field),
  );
}
