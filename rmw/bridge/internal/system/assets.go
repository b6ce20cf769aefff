package system

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/url"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/gyre-ros/gyre/typesupport/rosidl"
)

// MaxAsset bounds the size of an asset.
const MaxAsset = 64 << 20

// assetExtensions are those of a robot's description, its meshes and their textures. A package's other
// files, such as its parameters, may hold secrets.
var assetExtensions = strings.Fields(".urdf .xacro .sdf .dae .fbx .glb .gltf .bin .mtl .obj .ply .stl .bmp .jpeg .jpg .png .tif .tiff .webp")

// Asset returns the file that a URI like package://robot_description/meshes/base.stl names.
func (s *System) Asset(uri string) ([]byte, error) {
	data, err := s.asset(uri)
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err // where packages lie is not the client's to know
	}
	if err != nil {
		return nil, fmt.Errorf("%.300s: %w", uri, err)
	}
	return data, nil
}

func (s *System) asset(uri string) ([]byte, error) {
	pkg, file, err := parseAssetURI(uri)
	if err != nil {
		return nil, err
	}
	folder, err := s.packageFolder(pkg)
	if err != nil {
		return nil, err
	}
	target, err := filepath.EvalSymlinks(filepath.Join(folder, file))
	if err != nil {
		return nil, err
	}
	roots := []string{folder}
	// colcon's --symlink-install links each file, the manifest too, to the package's sources.
	if manifest, err := filepath.EvalSymlinks(filepath.Join(folder, "package.xml")); err == nil {
		roots = append(roots, filepath.Dir(manifest))
	}
	for _, root := range roots {
		if inside, err := filepath.Rel(root, target); err == nil && filepath.IsLocal(inside) && isAsset(inside) {
			return readAsset(root, inside)
		}
	}
	return nil, errors.New("it is a link to a file that is no asset of the package")
}

func isAsset(file string) bool {
	return slices.Contains(assetExtensions, strings.ToLower(path.Ext(file)))
}

func parseAssetURI(uri string) (pkg, file string, err error) {
	rest, isPackage := strings.CutPrefix(uri, "package://")
	if !isPackage {
		return "", "", errors.New("the bridge serves only URIs that begin with package://")
	}
	if unescaped, err := url.PathUnescape(rest); err == nil {
		rest = unescaped
	}
	pkg, file, _ = strings.Cut(rest, "/")
	file = path.Clean(file) // a mesh may name its texture as ../textures/wood.png
	localFile, err := filepath.Localize(file)
	if _, pkgErr := filepath.Localize(pkg); err != nil || pkgErr != nil || pkg == "." {
		return "", "", errors.New("it leads out of the package's folder")
	}
	if !isAsset(file) {
		return "", "", fmt.Errorf("the bridge serves only files that end in %s", strings.Join(assetExtensions, ", "))
	}
	return pkg, localFile, nil
}

// packageFolder returns the folder of a package's files, as a path without links.
func (s *System) packageFolder(pkg string) (string, error) {
	var candidates []string
	for _, folder := range s.paths {
		if absolute, err := filepath.Abs(folder); err == nil && filepath.Base(absolute) == pkg {
			candidates = append(candidates, folder)
		}
		candidates = append(candidates, filepath.Join(folder, pkg))
	}
	for _, prefix := range rosidl.AmentPrefixes() {
		candidates = append(candidates, filepath.Join(prefix, "share", pkg))
	}
	for _, folder := range candidates {
		if _, err := os.Stat(filepath.Join(folder, "package.xml")); err != nil {
			continue
		}
		absolute, err := filepath.Abs(folder)
		if err != nil {
			return "", err
		}
		return filepath.EvalSymlinks(absolute)
	}
	return "", errors.New("no such package is in AMENT_PREFIX_PATH, or in a folder that was given with --path")
}

// readAsset stays within the root even if a link is changed meanwhile.
func readAsset(folder, name string) ([]byte, error) {
	root, err := os.OpenRoot(folder)
	if err != nil {
		return nil, err
	}
	defer root.Close()
	info, err := root.Stat(name)
	switch {
	case err != nil:
		return nil, err
	case !info.Mode().IsRegular():
		return nil, errors.New("it is not a regular file")
	case info.Size() > MaxAsset:
		return nil, fmt.Errorf("it is larger than the limit of %d MB", MaxAsset>>20)
	}
	file, err := root.Open(name)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	data := make([]byte, info.Size())
	_, err = io.ReadFull(file, data)
	return data, err
}
