// Package eigenreg regresses a number for each undirected pair on its terms,
// when nodes have unobserved traits that interact:
//
//	y_ij = x_ij'pi + delta U_i U_j + V_ij        delta = +1 or -1
//
// The factor U may be correlated with x, which biases ordinary least squares,
// and even when it is not it makes that estimator far less precise. The model
// covers additive effects with an interaction, gamma (A_i + A_j) + delta A_i A_j,
// by completing the square. With a Rank above 1 there are several factors.
//
// It follows Sbai Sassi, "A linear regression model for non-oriented dyadic data
// with interactive individual effects", whose estimators are [TwoStep] and
// [Iterated]. The default, [Auto], uses [LeastSquares], which also handles
// missing pairs, and turns to a simpler model when the data show no interaction.
//
// The first coefficient is "(constant)", and the others are named by their terms.
package eigenreg
