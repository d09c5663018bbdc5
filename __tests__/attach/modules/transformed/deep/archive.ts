import { ApiError, Connection } from './connection';

export class Archive extends Connection {
  name = 'archive';
}

export function check(age: number) {
  if (age < 0) throw new ApiError('negative', 400);
}
