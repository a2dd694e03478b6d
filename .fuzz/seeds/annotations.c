/* ACSL clauses, and an entry function for a library. */
typedef unsigned long word;
struct node { int value; struct node *next; } head, *last = &head;
static int table[4] = {1, 2, 3, 4};

int f(struct node *n, char *s, int (*g)(int)) {
    last = n;
    //@ assert n != \null && (n->next == 0 || n->next->value / *s > 0);
    return g ? g(table[*s]) : table[0]++;
}

int main(void) {
    int i = 0, *p = table;
    /*@ loop invariant bounds: 0 <= i <= 4 && p - table == i;
      @ loop invariant i > 0 ==> table[i - 1] << i >= (word) 'a' % sizeof(int);
      @ loop invariant \forall integer k; k < i;
      @ loop assigns i; */
    do p++; while (++i < 4);
    /*@ assert (i ? -i : ~i) < 0 <==> !(\true ^^ &head.value != p); */
    return f(&head, "", 0);
}
