import { note } from '../reach/ran';

export class Connection {
  constructor() {
    note('connect');
  }
  close() {}
}

export class Panel {
  close = () => note('close');
  open() {}
}

export class ApiError extends Error {
  constructor(
    message: string,
    readonly status: number,
  ) {
    super(message);
  }
}
