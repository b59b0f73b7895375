// Package report sets fits side by side in a regression table, as text,
// Markdown, LaTeX, HTML or CSV.
//
// Rows are aligned by name. Below the estimates stand the model, its fixed
// effects and kind of standard errors, the sample sizes, the
// criteria and the counts of what each fit dropped. Names stay text in every
// format, whatever characters they hold.
package report
