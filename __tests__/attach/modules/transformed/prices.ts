module.exports = {
  tax(net: number) {
    return net / 5;
  },
  total(net: number) {
    return net + module.exports.tax(net);
  },
};
module.exports.twice = (net: number) => module.exports.tax(net) * 2;
