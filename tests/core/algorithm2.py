"""Algorithm 2 of the paper, line by line, with no thought for speed."""

import math


def landmark_clustering_min_sum(d, landmarks, k, T):
    """`d[l][s]` is the distance from landmark l to point s; line 1 is the caller's."""
    S, L = set(range(len(d[landmarks[0]]))), list(landmarks)
    pairs = sorted(((l, s) for l in L for s in sorted(S)), key=lambda p: d[p[0]][p[1]])

    def peek_next_active_pair():
        return next(((l, s) for l, s in pairs if l not in S_bar and s not in S_bar), None)

    def get_next_active_pair():
        pair = peek_next_active_pair()
        del pairs[: pairs.index(pair) + 1 if pair else len(pairs)]
        return pair

    B = {l: set() for l in L}  # 2-4
    i, S_bar, C = 1, set(), []  # 5
    while i <= k:  # 6
        pair = get_next_active_pair()  # 7
        if (following := peek_next_active_pair()) is not None:  # 9
            l, s = pair
            r1 = d[l][s]  # 8
            r2 = d[following[0]][following[1]]  # 10
        else:
            C.append(S - S_bar)  # 12
            break  # 13
        B[l] = B[l] | {s}  # 15
        if r1 == r2:  # 16
            continue  # 17
        while any(len(B[l]) > T / r2 for l in L if l not in S_bar) and i <= k:  # 19
            l_star = max((l for l in L if l not in S_bar), key=lambda l: len(B[l]))  # 20
            L_prime = [l for l in L if l not in S_bar and B[l] & B[l_star]]  # 21
            C.append({s for l in L_prime for s in B[l]})  # 22
            for s in C[-1]:  # 23
                S_bar = S_bar | {s}  # 24
                for l in L:  # 25
                    B[l] = B[l] - {s}  # 26
            i = i + 1  # 29
    return [cluster for cluster in C if cluster]  # 32


def with_remaining_points(d, landmarks, clusters):
    """Labels, after each remaining point has joined its closest clustered landmark."""
    label = {s: i for i, cluster in enumerate(clusters) for s in cluster}
    labels = []
    for s in range(len(d[landmarks[0]])):
        near = [l for l in landmarks if l in label and d[l][s] < math.inf]
        closest = min(near, key=lambda l, s=s: d[l][s], default=None)
        labels.append(label.get(s, label.get(closest, -1)))
    return labels
