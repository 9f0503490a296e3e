\* Source Pyomo model name=unknown *\

min 
x1:
+7.5 x2
+3 x3
-2 x4
+ [
+8 x3 * x4
-10 x4 * x5
+4 x5 ^ 2
] / 2

s.t.

c_e_ONE_VAR_CONSTANT:
+1 x2
= 1

bounds
   1 <= x2 <= 1
   0 <= x3 <= 1
   0 <= x4 <= 1
   0 <= x5 <= 1
binary
  x3
  x4
  x5
end
