// Selection asks which node attributes explain the links. It makes sender,
// receiver and homophily terms from every attribute, selects among them by the
// adaptive lasso, and prints the selected model and its refit.
//
// With no arguments it uses a simulated network. On your own files:
//
//	selection -node-effects -edges advice.csv -nodes staff.csv
//	selection -node-effects -edges cowork.csv -nodes staff.csv -undirected -attributes age,office -criterion AIC
//
// Real nodes differ in degree for reasons that no attribute records. Without
// -node-effects the model has no room for that, and selects noise.
package main

import (
	"context"
	"fmt"
	"io"
	"math/rand/v2"
	"strings"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/dyadic/netplot"
	"github.com/dyadnet/dyadnet/examples/internal/cli"
	"github.com/dyadnet/dyadnet/lasso"
)

func main() { cli.Main(run) }

func run(ctx context.Context, args []string, out io.Writer) error {
	var model lasso.Model
	flags := cli.NewFlags("selection", "selects the terms that explain a network; with no file, a simulated one. Use -node-effects on real data.")
	flags.BoolVar(&model.NodeEffects, "node-effects", false, "let nodes differ in degree beyond their attributes, as real ones do")
	undirected := flags.Bool("undirected", false, "read the links as undirected")
	flags.Edges("edges", "a `file` of links: an unlisted pair has no link")
	flags.Pairs("pairs", "a `file` of pairs: an unlisted pair is unobserved")
	flags.Term(&model.Outcome, "outcome", "a `term` that is 0 or 1; needed with -pairs")
	flags.Terms(&model.X, "x", "further candidate `terms`, such as 'log(distance)'")
	flags.TextVar(&model.Criterion, "criterion", model.Criterion, "BIC, AIC or NBIC")
	flags.BoolVar(&model.NoReciprocity, "no-reciprocity", false, "make the two links of a dyad independent")
	attributes := flags.String("attributes", "", "the node attributes to use, with commas between them; by default all")
	hasFile, err := flags.Parse(args, "criterion", "attributes", "node-effects")
	if err != nil {
		return err
	}

	var net *dyadic.Network
	if flags.Format.Directed = !*undirected; hasFile {
		net, err = flags.Network()
	} else {
		fmt.Fprintf(out, "A simulated network, with unobserved node effects and the true coefficients\n%s\n", cli.Truth(truth))
		model.NodeEffects = true
		net, err = simulateOffice(ctx)
	}
	if err != nil {
		return err
	}

	var groups [][]string
	for name := range strings.FieldsFuncSeq(*attributes, func(r rune) bool { return r == ',' }) {
		groups = append(groups, []string{strings.TrimSpace(name)})
	}
	nodes, candidates, err := lasso.Candidates(net.Nodes(), groups...)
	if err != nil {
		return err
	}
	if net, err = net.WithNodes(nodes); err != nil {
		return err
	}
	options, erase := cli.Bar()
	model.X, model.Options = append(candidates, model.X...), options
	fit, err := model.Fit(ctx, net)
	erase()
	if err != nil {
		return err
	}
	fmt.Fprintln(out, fit)
	if refit, ok := fit.Refit(); ok {
		fmt.Fprintf(out, "\nThe same terms without shrinkage; take intervals from here.\n\n%v\n", refit)
	}
	if _, ok := fit.Summary().Note(lasso.NoteDegreeDifferences); ok {
		fmt.Fprintln(out, "\nThis selection cannot be trusted. Run again with -node-effects.")
	}
	if !flags.Picture.Wanted() {
		return nil
	}
	path, err := fit.Path(ctx)
	if err != nil {
		return err
	}
	flags.Picture.Add(netplot.Path(path))
	flags.Picture.Add(netplot.Coefficients(fit.Coefficients()))
	return flags.Picture.Write()
}

var truth = map[string]float64{"(constant)": -4, "mutual:(constant)": 1.5, "receiver(manager)": 0.8, "sender(remote)": -0.5, "same(team)": 1.2}

// simulateOffice draws who asks whom for advice among made-up staff, most of whose attributes do nothing.
func simulateOffice(ctx context.Context) (*dyadic.Network, error) {
	rng := rand.New(rand.NewPCG(1, 2))
	var names, team, site []string
	var age, tenure, manager, remote []int
	for i := range 300 {
		names, team, site = append(names, fmt.Sprint("P", i)), append(team, fmt.Sprint("T", rng.IntN(6))), append(site, fmt.Sprint("S", rng.IntN(3)))
		age, tenure = append(age, 22+rng.IntN(40)), append(tenure, rng.IntN(20))
		manager, remote = append(manager, rng.IntN(8)/7), append(remote, rng.IntN(2))
	}
	nodes, err := dyadic.NewNodes(names, dyadic.Categorical("team", team), dyadic.Categorical("site", site),
		dyadic.Numeric("age", age), dyadic.Numeric("tenure", tenure), dyadic.Numeric("manager", manager), dyadic.Numeric("remote", remote))
	if err != nil {
		return nil, err
	}
	empty, err := (&dyadic.Builder{Directed: true, Nodes: nodes}).Build()
	if err != nil {
		return nil, err
	}
	model := lasso.Model{X: []dyadic.Term{dyadic.Receiver("manager"), dyadic.Sender("remote"), dyadic.Same("team")}, NodeEffects: true}
	effects := map[dyadic.Role][]float64{}
	for range names {
		for _, role := range []dyadic.Role{dyadic.RoleSender, dyadic.RoleReceiver} {
			effects[role] = append(effects[role], rng.NormFloat64()/2)
		}
	}
	return model.Simulate(ctx, empty, dyadic.Parameters{Coefficients: truth, Effects: effects}, 1)
}
