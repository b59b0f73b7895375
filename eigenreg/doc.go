// Package eigenreg fits a linear regression with interactive fixed effects to an
// undirected network. It explains a continuous outcome of each pair, such as log
// trade, when the nodes have unobserved traits that interact:
//
//	y_ij = x_ij'pi + delta U_i U_j + V_ij        delta = +1 or -1
//
// Here x holds the covariates, the factor U_i is the unobserved trait of node i, and V
// is the error. If U is correlated with x, ordinary least squares is biased, and even
// if it is not, ordinary least squares is far less precise. The model includes additive
// effects with an interaction, gamma (A_i + A_j) + delta A_i A_j, as completing the
// square shows. With a Rank above 1 there are several factors.
//
// It follows Sbai Sassi, "A linear regression model for non-oriented dyadic data
// with interactive individual effects", whose estimators are [TwoStep] and
// [Iterated]. The default, [Auto], uses [LeastSquares], which also handles
// missing pairs, and turns to a simpler model when the data show no interaction.
//
// The first coefficient is "(constant)", and the others are named by their terms.
package eigenreg
