/* Rectilinear meshes, which name their axes, are used in every dimension: with the co-rectilinear
 * kind, readers put 2-D data in the y-z plane and want a 3-D origin in reverse. Without
 * Precision="8" they read doubles as floats. Each snapshot has a virtual dataset of its own,
 * because two of ParaView's three readers cannot take a hyperslab. */
#include "bench/report/escape.h"
#include "bench/store/fields.h"
#include "bench/support/drafts.h"
#include "bench/support/files.h"
#include "bench/support/message.h"

static const char *stored_item(const char *file, const char *dataset, const char *shape) {
    return format("<DataItem Format=\"HDF\" NumberType=\"Float\" Precision=\"8\" "
                  "Dimensions=\"%s\">%s:/%s</DataItem>",
                  shape, file, dataset);
}

static const char *attribute_item(const char *name, const char *stored) {
    return format("  <Attribute Name=\"%s\" AttributeType=\"Scalar\" Center=\"Node\">\n    %s\n  "
                  "</Attribute>\n",
                  escape_html(name), stored);
}

/* VTK skips all that comes before the first printable ASCII character of a name. */
static const char *reference_to(const char *path) {
    const char *name = base_name(path);
    return format("%s%s", *name > ' ' && *name <= '~' ? "" : "./", escape_html(name));
}

static const char *description_of(const struct fields_writer *writer) {
    const int dims = (int)writer->job->run->dims,
              drawn = dims > 2 ? 3 : 2; /* a line is a mesh of one row */
    const char *file = reference_to(writer->path);
    text shape = {0}, geometry = {0}, out = {0};
    for (int axis = dims - 1; axis >= 0; axis--)
        append(&shape, " %d", writer->grid.nodes[axis]);
    const char *mesh = dims == 1 ? format("1%s", text_of(&shape)) : text_of(&shape) + 1;
    for (int axis = 0; axis < drawn; axis++)
        append(&geometry, "    %s\n",
               axis < dims ? stored_item(file, format("%c", 'x' + axis),
                                         format("%d", writer->grid.nodes[axis]))
                           : "<DataItem Format=\"XML\" NumberType=\"Float\" Precision=\"8\" "
                             "Dimensions=\"1\">0</DataItem>");

    append(&out, "<?xml version=\"1.0\"?>\n<Xdmf Version=\"2.0\">\n<Domain>\n<Grid "
                 "Name=\"solution\" GridType=\"Collection\" CollectionType=\"Temporal\">\n");
    for (size_t i = 0; i < writer->times.count; i++) {
        append(&out, " <Grid Name=\"snapshot\" GridType=\"Uniform\">\n  <Time Value=\"%.17g\"/>\n",
               writer->times.at[i]);
        append(&out, "  <Topology TopologyType=\"%dDRectMesh\" Dimensions=\"%s\"/>\n", drawn, mesh);
        append(&out, "  <Geometry GeometryType=\"%s\">\n%s  </Geometry>\n",
               drawn == 2 ? "VXVY" : "VXVYVZ", text_of(&geometry));
        EACH (field, writer->fields)
            append(&out, "%s",
                   attribute_item(field->name,
                                  stored_item(file, snapshot_view(field->name, i), mesh)));
        if (writer->own_name)
            append(
                &out, "%s",
                attribute_item(writer->own_name, stored_item(file, snapshot_view("phi", i), mesh)));
        append(&out, " </Grid>\n");
    }
    append(&out, "</Grid>\n</Domain>\n</Xdmf>\n");
    return text_of(&out);
}

/* Whether a file is an earlier description of these fields. Its first mesh would name them. */
static bool describes(const char *xdmf, const char *fields) {
    enum { OPENING_BYTES = 4096 };
    text opening = {0};
    read_file(xdmf, OPENING_BYTES, &opening); /* of a longer file, it still gives the start */
    const char *name = escape_html(base_name(fields));
    return strstr(text_of(&opening), format(">%s:/x<", name)) ||
           strstr(text_of(&opening), format(">./%s:/x<", name));
}

/* Outputs such as cfl0.5 and cfl0.25 differ only in what passes for their ending. */
void fields_write_xdmf(const struct fields_writer *writer) {
    const char *usual = with_ending(writer->path, ".xdmf"), *path = usual;
    if (is_file(usual) && !describes(usual, writer->path))
        path = format("%s.xdmf", writer->path);
    if (!same(path, usual))
        inform("%s belongs to another file, so for ParaView open %s", usual, path);
    write_text(path, description_of(writer));
}
