NAME          interdiction FREE
ROWS
 N  delivered
 L  spending
 E  balance_a
 E  balance_b
 E  balance_c
 E  balance_d
 E  balance_e
 L  open_well_a
 L  open_well_b
 L  open_well_c
 L  open_a_b
 L  open_a_d
 L  open_b_c
 L  open_b_d
 L  open_b_e
 L  open_c_e
 L  open_d_city
 L  open_e_d
 L  open_e_city
COLUMNS
    MARKER    'MARKER'                 'INTORG'
    cut_well_a  spending  4
    cut_well_a  open_well_a  16
    cut_well_b  spending  3
    cut_well_b  open_well_b  13
    cut_well_c  spending  2
    cut_well_c  open_well_c  7.5
    cut_a_b   spending  1
    cut_a_b   open_a_b  4
    cut_a_d   spending  3
    cut_a_d   open_a_d  12
    cut_b_c   spending  1
    cut_b_c   open_b_c  6
    cut_b_d   spending  2
    cut_b_d   open_b_d  5
    cut_b_e   spending  2
    cut_b_e   open_b_e  9
    cut_c_e   spending  3
    cut_c_e   open_c_e  11
    cut_d_city  spending  6
    cut_d_city  open_d_city  20
    cut_e_d   spending  1
    cut_e_d   open_e_d  7
    cut_e_city  spending  4
    cut_e_city  open_e_city  12.5
    MARKER    'MARKER'                 'INTEND'
    flow_well_a  balance_a  1
    flow_well_a  open_well_a  1
    flow_well_b  balance_b  1
    flow_well_b  open_well_b  1
    flow_well_c  balance_c  1
    flow_well_c  open_well_c  1
    flow_a_b  balance_a  -1
    flow_a_b  balance_b  1
    flow_a_b  open_a_b  1
    flow_a_d  balance_a  -1
    flow_a_d  balance_d  1
    flow_a_d  open_a_d  1
    flow_b_c  balance_b  -1
    flow_b_c  balance_c  1
    flow_b_c  open_b_c  1
    flow_b_d  balance_b  -1
    flow_b_d  balance_d  1
    flow_b_d  open_b_d  1
    flow_b_e  balance_b  -1
    flow_b_e  balance_e  1
    flow_b_e  open_b_e  1
    flow_c_e  balance_c  -1
    flow_c_e  balance_e  1
    flow_c_e  open_c_e  1
    flow_d_city  delivered  1
    flow_d_city  balance_d  -1
    flow_d_city  open_d_city  1
    flow_e_d  balance_d  1
    flow_e_d  balance_e  -1
    flow_e_d  open_e_d  1
    flow_e_city  delivered  1
    flow_e_city  balance_e  -1
    flow_e_city  open_e_city  1
RHS
    RHS       spending  5
    RHS       open_well_a  16
    RHS       open_well_b  13
    RHS       open_well_c  7.5
    RHS       open_a_b  4
    RHS       open_a_d  12
    RHS       open_b_c  6
    RHS       open_b_d  5
    RHS       open_b_e  9
    RHS       open_c_e  11
    RHS       open_d_city  20
    RHS       open_e_d  7
    RHS       open_e_city  12.5
BOUNDS
 BV BND       cut_well_a
 BV BND       cut_well_b
 BV BND       cut_well_c
 BV BND       cut_a_b
 BV BND       cut_a_d
 BV BND       cut_b_c
 BV BND       cut_b_d
 BV BND       cut_b_e
 BV BND       cut_c_e
 BV BND       cut_d_city
 BV BND       cut_e_d
 BV BND       cut_e_city
ENDATA
