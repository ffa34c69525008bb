* expect: refused
* cause: half-triple.sto is missing
* The .sto file of this triple is missing.
NAME t
ROWS
 N obj
 L a
 G b
COLUMNS
 x obj 1 a 1
 x b 1
 y obj 2 b 1
RHS
 RHS1 a 1 b 1
BOUNDS
 UP BND y 10
ENDATA
