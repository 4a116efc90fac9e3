#!/bin/sh
# A study as it is written for GSLIB: each program is told its parameter file at the prompt.
set -e
run() {
    { echo "                  Parameters for $1"; echo "START OF PARAMETERS:"; cat; } > $1.par
    echo $1.par | $1
}
GRID='30 1.0 2.0
25 1.0 2.0
1 0.5 1.0'
MODEL='1 0.1
1 0.9 35.0 0.0 0.0
30.0 18.0 10.0'

run histplt <<END
plan.dat                \\file with data
3 0                     \\  columns for variable and weight
-1.0 1.0e21
naive.ps
0.0 10.0
-1.0
20
0
0
0
3
Clustered data                          \\title
1.5
-1.1e21
END
run declus <<END
plan.dat
1 2 0 3
-1.0e21 1.0e21
declus.sum
declus.out
1.0 1.0
1
12 2.0 26.0
4
END
run histplt <<END
declus.out
3 11
-1.0 1.0e21
declustered.ps
0.1 100.0
-1.0
-15
1
0
0
3
Declustered data
END
run probplt <<END
declus.out
3 11
-1.0 1.0e21
probability.ps
0
1
0.01 100.0 5.0
Declustered data
END
run scatplt <<END
declus.out
3 10 11 0
-1.0 1.0e21
scatter.ps
0.0 12.0 0
0.0 12.0 0
1
0.5
0.0 2.0
Grade and secondary
END
run nscore <<END
declus.out
3 11
-1.0e21 1.0e21
0
none
1 2
nscore.out
nscore.trn
END
run gamv <<END
nscore.out
1 2 0
1 12
-1.0e21 1.0e21
gamv.out
8
4.1
2.05
1
35.0 25.0 20.0 0.0 25.0 20.0
1
1
1 1 1
END
run vmodel <<END
vmodel.out
1 30
35.0 0.0 1.2
$MODEL
END
run vargplt <<END
variogram.ps
2
0.0 36.0
0.0 1.5
1 1.0
Normal scores
gamv.out
1 0 1 0 1
vmodel.out
1 0 0 1 10
END
run kt3d <<END
plan.dat
0 1 2 0 3 0
-1.0e21 1.0e21
0
none
1 2 0 3 0
0
kt3d.dbg
kt3d.out
$GRID
2 2 1
4 12
0
40.0 25.0 10.0
35.0 0.0 0.0
1 0.0
0 0 0 0 0 0 0 0 0
0
none
1
$MODEL
END
run sgsim <<END
declus.out
1 2 0 3 11 0
-1.0e21 1.0e21
1
sgsim.trn
0
none
1 2
0.0 40.0
1 0.0
1 40.0
0
sgsim.dbg
sgsim.out
2
$GRID
69069
0 8
12
1
1 2
0
40.0 25.0 10.0
35.0 0.0 0.0
31 35 1
0 0.0 1.0
none
1
$MODEL
END
run qpplt <<END
declus.out
3 11
sgsim.out
1 0
-1.0 1.0e21
quantiles.ps
0
0
0.0 12.0
0.0 12.0
0
Realizations and data
END
run locmap <<END
plan.dat
1 2 3
-1.0 1.0e21
samples.ps
0.0 60.0
0.0 50.0
0
0
1
0
0.0 8.0 2.0
0.5
Samples
END
for name in kt3d sgsim; do
run pixelplt <<END
$name.out
1
-1.0 1.0e21
$name.ps
1
$GRID
1
1
Map from $name
East
North
0
1
0
0.0 8.0 2.0
END
done
