\ File written by HiGHS .lp file handler
min
 obj: +3 c0 -2 c1 + [ +8 c0 * c1 -10 c1 * c2 +4 c2 * c2  ]/2  +7.5
st
bounds
 c0 <= 1
 c1 <= 1
 c2 <= 1
bin
 c0
 c1
 c2
gen
semi
end
