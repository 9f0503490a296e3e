\* Source Pyomo model name=unknown *\

min 
cost:
+3 x(0)
-2 x(1)
+ [
+8 x(0) * x(1)
-10 x(1) * x(2)
+4 x(2) ^ 2
] / 2
+7.5 ONE_VAR_CONSTANT

s.t.

c_e_ONE_VAR_CONSTANT: 
ONE_VAR_CONSTANT = 1.0

bounds
   0 <= x(0) <= 1
   0 <= x(1) <= 1
   0 <= x(2) <= 1
binary
  x(0)
  x(1)
  x(2)
end
