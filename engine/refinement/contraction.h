/* Shows that a factor M has the rank and the signs of A.
 *
 * It has them if no matrix between M and A is singular, that is, if M^-1 A has no eigenvalue on the
 * negative axis or at 0. The steps
 *
 *     v <- v - w M^-1 A v,    w > 0,
 *
 * never shrink the part of v that belongs to such an eigenvalue. So if they take a random v to
 * nothing, there is none. */
#ifndef HEW_REFINEMENT_CONTRACTION_H
#define HEW_REFINEMENT_CONTRACTION_H

#include "engine/refinement/system.h"

/* Returns the worst ratio by which a step has shrunk v, or infinity if v has not vanished. If M is
 * a generalised inverse, `singular` keeps v clear of the null vectors that it knows. The system has
 * one lane, and must apply M with its signs. */
double hew_measure_contraction(hew_system *system, bool singular);

#endif
