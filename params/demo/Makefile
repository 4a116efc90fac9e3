# The demo: GSLIB's chain on the example files in params/, with a fitted variogram.
# `make demo` at the top of the project runs it in build/.
PARAMS = ../params
.DELETE_ON_ERROR:

demo.png: $(PARAMS)/demo/figure.py backtr.out mean.out variance.out gam.out kt3d.out
	python $< $@

declus.out: $(PARAMS)/declus.par ../data/samples.dat
	declus $<

nscore.out: $(PARAMS)/nscore.par declus.out
	nscore $<

gamv.out: $(PARAMS)/gamv.par nscore.out
	gamv $<

varfit.out: $(PARAMS)/varfit.par gamv.out
	varfit $<

# The fitted model replaces the one that ends each example.
fitted_%.par: $(PARAMS)/%.par varfit.out
	sed '/structures, nugget/,$$d' $< | cat - varfit.out > $@

kt3d.out: fitted_kt3d.par
	kt3d $<

sgsim.out: fitted_sgsim.par nscore.out
	sgsim $<

backtr.out: $(PARAMS)/backtr.par sgsim.out
	backtr $<

gam.out: $(PARAMS)/gam.par sgsim.out
	gam $<

mean.out: $(PARAMS)/postsim.par backtr.out
	postsim $< --column 2 --set data=backtr.out --set output=$@

variance.out: $(PARAMS)/postsim.par backtr.out
	postsim $< --column 2 --set data=backtr.out --set output=$@ --set option=5
