Model status
Optimal

# Primal solution values
Feasible
Objective 7.5
Objective_bound 7.5
MIP_rel_gap 0
# Columns 18
x0 1
x1 0
x2 0
x3 0
x4 1
x5 0
x6 0
x7 1
x8 0
x9 0
x10 1
x11 1
x12 1
x13 1
x14 0
x15 0
x16 1
x17 1
# Rows 27
r0_one_label 1
r1_one_label 1
r2_one_label 1
r3_one_label 1
r4_apart -1
r5_apart -1
r6_apart 0
r7_gated 0
r8_gated -1
r9_gated -1
r10_gated -1
r11_gated 0
r12_gated -1
r13_gated -1
r14_gated 0
r15_most -1
r16_most -1
r17_most 0
r18_parted 1
r19_parted -1
r20_parted 0
r21_parted 0
r22_parted 1
r23_parted 1
r24_parted 1
r25_parted 1
r26_unit 1

# Dual solution values
None

# Basis
HiGHS_basis_file v2
None
