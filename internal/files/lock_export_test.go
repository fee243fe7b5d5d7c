package files

// For lock_test.go, which cannot be in this package, since its helpers import it.

type Holder = holder

const LeaseTerm, LeaseRenewal = leaseTerm, leaseRenewal

var Lock, Machine = lock, machine
