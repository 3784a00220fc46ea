#ifndef CONFINE_H
#define CONFINE_H

/* Runs `body` as the first work of a thread with a 64 KiB stack. Fails if it allocates or makes a system call. */
void enter_confined(void (*body)(void *), void *context);

/* Fails unless an allocation and a system call are both noticed. */
void require_working_detectors(void);

#endif
