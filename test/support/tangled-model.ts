/** Module bodies in which constraints of every kind lean on each other, on defaults and on order. */
export const TANGLED_MODELS: Readonly<Record<string, string>> = {
  references: `
    container c {
      list net { key id; leaf id { type string; } leaf tag { type string; } leaf-list alias { type string; }
        list node { key "a b"; leaf a { type string; } leaf b { type string; } }
        leaf home { type leafref { path "../node/a"; } } }
      list use { key id; leaf id { type string; }
        leaf net { type leafref { path "/c/net/id"; } }
        leaf a { type leafref { path "/c/net[id = current()/../net]/node/a"; } }
        leaf b { type leafref { path "../../net[id = current()/../net]/node[a = current()/../a]/b"; } }
        leaf-list tag { type leafref { path "../../net/tag"; } }
        leaf alias { type union { type leafref { path "/c/net/alias"; } type enumeration { enum c; } } } }
    }`,
  defaults: `
    container c {
      leaf on { type boolean; default true; }
      container box { when "../on = 'true'"; leaf name { type string; default a; } leaf size { type uint8; default 2; must ". <= ../../limit or not(../../limit)"; } }
      leaf limit { type uint8; }
      choice how { default one;
        case one { leaf x { type string; default b; } leaf-list xs { type string; default a; default b; } }
        case two { leaf y { type string; } leaf z { type string; default c; } } }
      leaf to-box { type leafref { path "../box/name"; } }
      leaf to-x { type leafref { path "../x"; } }
      leaf to-xs { type leafref { path "../xs"; } }
      leaf to-z { type string; must ". = ../z"; }
      leaf anywhere { type instance-identifier; }
    }`,
  conditions: `
    grouping extra { leaf e { type string; mandatory true; } leaf f { type string; } }
    container c {
      leaf mode { type string; default a; }
      leaf second { when "../mode = 'a'"; type string; default b; }
      leaf third { when "../second = 'b'"; type string; }
      list item { key id; leaf id { type string; } leaf kind { type string; }
        uses extra { when "kind = 'a' and ../mode != 'c'"; }
        container need { when "../kind = 'b' and ../../third"; leaf-list some { type uint8; min-elements 1; max-elements 2; } }
        choice pick { when "kind = 'c' or ../second = 'c'"; mandatory true;
          case p { when "../mode != 'b'"; leaf p { type empty; } leaf p2 { type string; mandatory true; } }
          case q { choice deeper { leaf q { type string; } container r { leaf s { type string; } } } } } }
    }`,
  uniques: `
    container c {
      leaf strict { type boolean; }
      list plain { key id; unique "x in/y"; leaf id { type string; } leaf x { type boolean; } container in { leaf y { type boolean; default true; } } }
      list few { key id; unique "v"; max-elements 2; leaf id { type string; } leaf v { when "../../strict = 'true'"; type string; } }
    }`,
  expressions: `
    container c {
      must "count(rule[weight > 2]) < 2";
      list rule { key id; ordered-by user; leaf id { type string; } leaf weight { type uint8; default 1; }
        leaf peer { type leafref { path "../../rule/id"; } must "not(deref(.)/../weight = 3)"; } }
      leaf first { type string; must ". = ../rule[1]/id"; }
      leaf total { type uint8; must "sum(../rule/weight) >= ."; }
      leaf named { type string; must "/c/rule[id = current()]/weight != 2"; }
      leaf-list order { type string; ordered-by user; must "not(. = 'a' and ../order[last()] = 'b')"; }
    }`,
};

/** Where yanglint 2.1 departs from RFC 7950: it counts a default whose `when` is false, and fails on an empty `deref`. */
export const MODEL_BEYOND_YANGLINT = `
  container c {
    leaf strict { type boolean; }
    list guarded { key id; unique v; leaf id { type string; } leaf v { when "../../strict = 'true'"; type string; default a; } }
    leaf peer { type leafref { path "../guarded/id"; require-instance false; } must "not(deref(.)/../v = 'b')"; }
    leaf far { type instance-identifier { require-instance false; } must "not(deref(.) = 'a')"; }
    leaf wide { type string; must "not(//v[text() = current()]/../following-sibling::guarded)"; }
  }`;
