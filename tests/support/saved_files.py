"""One small bilevel model, and its solution, in each format that blc reads."""

import json

BLV = """\
# Prix du café
set TOWNS = {"Zürich"};
leader:
  var coût >= 0, <= 4;
  maximize profit: coût - 0.5 * sum{t in TOWNS} flow[t];
follower:
  var flow{TOWNS} >= -1, <= Infinity;
  minimize flow["Zürich"];
  need: 2 * flow["Zürich"] - coût >= 1;
"""
LP = """\
\\ Prix du café
Maximize
 profit: coût - 0.5 flow
Subject To
 need: 2 flow - coût >= 1
Bounds
 0 <= coût <= 4
 -1 <= flow <= inf
End
"""
MPS = """\
* Prix du café
NAME prix
OBJSENSE
 MAX
ROWS
 N profit
 G need
COLUMNS
 coût profit 1 need -1
 flow profit -0.5 need 2
RHS
 rhs need 1
BOUNDS
 UP bnd coût 4
 LO bnd flow -1
 UP bnd flow inf
ENDATA
"""
AUX = """\
# Prix du café
@NUMVARS
1
@NUMCONSTRS
1
@OBJSENSE
-1
@VARSBEGIN
flow -1
@VARSEND
@CONSTRSBEGIN
need
@CONSTRSEND
"""
MODELS = {"blv": BLV, "lp": LP, "mps": MPS}
OPTIMUM = 2.75

SOLUTIONS = {
    "json": json.dumps({"values": {"coût": 4, "flow": 2.5}}, ensure_ascii=False, indent=1) + "\n",
    "csv": "variable,value\ncoût,4\nflow,2.5\n",
    "gurobi": "# Objective value = 2.75\ncoût 4\nflow 25e-1\n",
    "scip": "solution status: optimal\nobjective value: 2.75\ncoût 4 (obj:1)\nflow 2.5 (obj:-0.5)\n",
    "cbc": "Optimal - objective value 2.75\n 0 coût 4 0\n 1 flow 2.5 -0.5\n",
    "highs": (
        "Model status\nOptimal\n\n# Primal solution values\nFeasible\nObjective 2.75\n"
        "# Columns 2\ncoût 4\nflow 2.5\n"
    ),
    "highs pretty": (
        "Columns\nIndex Status Lower Upper Primal Dual Name\n0 UB 0 4 4 0 coût\n1 BS -1 inf 2.5 0 flow\n"
        "Rows\n\nModel status: Optimal\n\nObjective value: 2.75\n"
    ),
    "glpk": (
        "Problem:\nStatus: OPTIMAL\nObjective: profit = 2.75 (MAXimum)\n\nNo. Column name St Activity\n"
        "------\n1 coût NU 4 0 4\n2 flow B 2.5 -1\n\nEnd of output\n"
    ),
    "cplex": (
        '<CPLEXSolution>\n<header objectiveValue="2.75"/>\n<variables>\n<variable name="coût" value="4"/>\n'
        '<variable name="flow" value="25e-1"/>\n</variables>\n</CPLEXSolution>\n'
    ),
}
"""Of the LP and the MPS model."""
