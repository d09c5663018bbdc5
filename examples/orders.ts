export interface Cart {
  customer: string;
  prices: number[];
}

export interface Database {
  insert(table: string, row: object): void;
}

/** A service that calls its own methods. Only `charge` is too costly to run in a test. */
export class Orders {
  constructor(private readonly db: Database) {}

  async checkout(cart: Cart): Promise<string> {
    const total = this.validate(cart);
    const receipt = await this.charge(total);
    this.save(receipt);
    return receipt;
  }

  validate(cart: Cart): number {
    if (cart.prices.length === 0) throw new RangeError('The cart is empty');
    return cart.prices.reduce((sum, price) => sum + price);
  }

  charge(total: number): Promise<string> {
    return Promise.reject(new Error(`No payment provider is there to take ${total}`));
  }

  save(receipt: string): void {
    this.db.insert('orders', { receipt });
  }
}

/** An override that must not forget its parent. */
export class RushOrders extends Orders {
  readonly courierQueue: string[] = [];

  override save(receipt: string): void {
    super.save(receipt);
    this.courierQueue.push(receipt);
  }
}
