c Its decomposition
s td 3 3 5
b 1 1 2 3
b 2 2 3 4
b 3 2 4 5
1 2
2 3
